// Marks each box that has more to its right or below, so that site.css can show it.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".scrolling, .pst-scrollable-table-container, div.math")) {
    const mark = () => {
      box.classList.toggle("more-right", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
      box.classList.toggle("more-below", box.scrollTop + box.clientHeight < box.scrollHeight - 12);
      box.classList.toggle("too-wide", box.clientWidth < box.scrollWidth - 2);
    };
    const observer = new ResizeObserver(mark);
    for (const one of [box, ...box.children]) observer.observe(one);
    box.addEventListener("scroll", mark, { passive: true });
  }
});
