"use strict";
const element = (id) => document.getElementById(id);
if (element("slides")) {
  const quantities = new Map(JSON.parse(element("slides").textContent));
  const [choice, slider, play] = ["quantity", "slider", "play"].map(element);
  let snapshot = Infinity;
  let timer = null;

  const show = () => {
    const slide = quantities.get(choice.value)[slider.value];
    snapshot = slide.snapshot;
    element("moment").value = `snapshot ${snapshot}, t = ${slide.time}`;
    element("picture").src = slide.address;
    element("picture").alt = `${choice.value} at t = ${slide.time}`;
  };

  // Quantities need not have the same snapshots, so a change of quantity goes by number.
  const choose = () => {
    const slides = quantities.get(choice.value);
    const place = slides.findIndex((slide) => slide.snapshot >= snapshot);
    slider.max = slides.length - 1;
    slider.value = place < 0 ? slider.max : place;
    show();
  };

  const advance = () => {
    slider.value = (slider.valueAsNumber + 1) % (Number(slider.max) + 1);
    show();
  };

  for (const name of quantities.keys()) choice.add(new Option(name));
  choice.onchange = choose;
  slider.oninput = show;
  play.onclick = () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(advance, 200);
    play.textContent = timer ? "Pause" : "Play";
  };
  choose();
}
