"use strict";

(() => {
  const section = document.getElementById("flip");
  const pictures = [...section.querySelectorAll("img")];
  const [choice, flipping, label] = ["select", "input", "b"].map((tag) => section.querySelector(tag));
  let onReference = true;

  function show(reference) {
    onReference = reference;
    pictures.forEach((picture, i) => { picture.hidden = i !== (reference ? 0 : choice.selectedIndex + 1); });
    label.textContent = reference ? "The reference" : "The aligned image";
  }

  flipping.checked = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  choice.addEventListener("change", () => show(false));
  for (const picture of pictures) {
    picture.addEventListener("click", () => {
      flipping.checked = false;
      show(!onReference);
    });
  }
  setInterval(() => flipping.checked && show(!onReference), 700);
  show(true);
})();
