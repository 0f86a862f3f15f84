// A slider shows one of the frames that were drawn when the notebooks were last refreshed.
function showFrame(input) {
  const figure = input.closest(".slider");
  const frames = figure.querySelectorAll("img");
  frames.forEach((frame, i) => frame.classList.toggle("shown", i === input.valueAsNumber));
  const value = frames[input.valueAsNumber].dataset.value;
  figure.querySelector("output").value = value;
  input.setAttribute("aria-valuetext", value);
}

document.addEventListener("input", ({ target }) => target.closest(".slider") && showFrame(target));
// A browser may restore a slider's position when the reader comes back to the page.
window.addEventListener("pageshow", () => document.querySelectorAll(".slider input").forEach(showFrame));

// book.css adds a hint to a picture that is wider than its place.
const widths = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    requestAnimationFrame(() => target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth));
  }
});
window.addEventListener("load", () => document.querySelectorAll(".picture").forEach((each) => widths.observe(each)));
