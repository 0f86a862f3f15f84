// The arrow keys and the space bar turn the slides, unless a slider has the focus.
const TURNS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };

document.addEventListener("keydown", (event) => {
  const isOnSlider = event.target.matches("input") && /Left|Right/.test(event.key);
  if (!(event.key in TURNS) || isOnSlider) return;
  event.preventDefault();
  const slides = [...document.querySelectorAll("section")];
  const now = slides.findLastIndex((slide) => slide.getBoundingClientRect().top < 2);
  slides[now + TURNS[event.key]]?.scrollIntoView();
});
