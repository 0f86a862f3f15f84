// The arrow keys and the space bar turn the slides. A slider that was reached by Tab keeps Left and Right.
const TURNS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };

document.addEventListener("keydown", (event) => {
  const isOnSlider = event.target.matches("input") && /Left|Right/.test(event.key);
  if (!(event.key in TURNS) || isOnSlider) return;
  event.preventDefault();
  document.activeElement.blur();
  const slides = [...document.querySelectorAll("section")];
  const now = slides.findLastIndex((slide) => slide.getBoundingClientRect().top < 2);
  slides[now + TURNS[event.key]]?.scrollIntoView();
});
// A slider that was moved by hand gives the keys back.
document.addEventListener("pointerup", () => setTimeout(() => document.activeElement.blur()));
