// The explorer. tests/report/writers/test_explorer.py holds its arithmetic and rounding to the engine's.
(() => {
  "use strict";
  const root = document.getElementById("explorer");
  const settings = JSON.parse(root.dataset.settings);
  const part = (name) => document.getElementById("explorer-" + name);
  const show = (name, text) => { root.querySelector(`[data-show="${name}"]`).textContent = text; };
  const odds = (p) => p / (1 - p);
  const tidy = (x) => Number(x.toPrecision(12));
  const state = {};

  // At least these decimals and two significant digits, and more rather than round up to `limit`.
  function fixed(x, places, limit = Infinity) {
    const size = tidy(Math.abs(x));
    if (size) places = Math.max(places, 1 - Number(size.toExponential(1).split("e")[1]));
    const rounded = () => Math.round(tidy(size * 10 ** places)) / 10 ** places;
    while (size < limit && rounded() >= limit && places < 10) places += 1;
    return (x < 0 ? "−" : "") + rounded().toLocaleString("en-US", { minimumFractionDigits: Math.min(places, 20) });
  }

  function percent(x, isRisk = false) {
    if (Number.isNaN(x)) return "not estimable";
    const size = Math.abs(100 * x);
    const places = size === 0 || size === 100 ? 0 : size >= 99.5 || (isRisk && size < 10) ? 2 : 1;
    return fixed(100 * x, places, 100) + "%";
  }

  function people(p, cells) {
    const base = 10 ** Math.max(3, Math.ceil(Math.log10(10 / p) - 1e-9));
    const [found, alarms, cases] = [cells[0], cells[1], p].map((share) => Math.round(tidy(share * base)));
    const raised = Math.min(alarms, base - cases);
    const whole = [found, raised, cases - found, base - cases - raised];
    const [tp, fp, fn, tn] = whole.map((n, at) => (cells[at] && !n ? "<1" : n.toLocaleString("en-US")));
    return `Per ${base.toLocaleString("en-US")} ${settings.people} tested: ${tp} true positive, ${fp} false positive, ` +
      `${fn} false negative and ${tn} true negative.`;
  }

  // Each zone lies above a line through one corner of ROC space, whose slope is the likelihood ratio demanded.
  function drawZones(positive, negative) {
    const draw = (name, corners) =>
      part(name).setAttribute("points", corners.map(([x, y]) => `${100 * x},${100 - 100 * y}`).join(" "));
    draw("rule-in", [[0, 0], ...(positive >= 1 ? [[1 / positive, 1]] : [[1, positive], [1, 1]]), [0, 1]]);
    draw("rule-out", [[1, 1], ...(negative <= 1 ? [[0, 1 - negative]] : [[1 - 1 / negative, 0], [0, 0]]), [0, 1]]);
  }

  function update() {
    const test = settings.tests[part("test").selectedIndex];
    const { sensitivity, specificity } = test;
    const p = state.prevalence;
    const [tp, fp] = [p * sensitivity, (1 - p) * (1 - specificity)];
    const [fn, tn] = [p * (1 - sensitivity), (1 - p) * specificity];
    const [ppv, npv] = [tp / (tp + fp), tn / (tn + fn)];
    const youden = sensitivity + specificity - 1;
    const mrs = Math.abs(youden) < 1e-14 ? 0 : 2 * youden * p * (1 - p);
    const verdict = (value, target) =>
      Number.isNaN(value) ? "cannot be judged" : tidy(value) >= tidy(target) ? "is met" : "is not met";
    for (const [name, value] of Object.entries(state)) {
      const origin = name === "prevalence" ? (test.own && p === test.prevalence ? " (the study's)" : " (assumed)") : "";
      const text = percent(value, name === "prevalence") + origin;
      show(name, text);
      part(name).setAttribute("aria-valuetext", text);
    }
    show("ppv", percent(ppv));
    show("npv", percent(npv));
    show("mrs", percent(mrs, true));
    show("nntest", mrs ? fixed(2 / mrs, 0) : "∞");
    show("people", people(p, [tp, fp, fn, tn]));
    show("verdicts", `On the estimates alone, the PPV target ${verdict(ppv, state["ppv-target"])} ` +
      `and the NPV target ${verdict(npv, state["npv-target"])}.`);
    const benefit = (gained, wasted) => (100 * (gained - wasted * odds(state.threshold))).toFixed(2).replace("-", "−");
    show("benefit", `At the test's one cut-off, net benefit per 100 is ${benefit(tp, fp)}, ` +
      `against ${benefit(p, 1 - p)} for treating all and 0 for treating none.`);
    drawZones(odds(state["ppv-target"]) / odds(p), odds(1 - state["npv-target"]) / odds(p));
    part("point").setAttribute("cx", 100 * (1 - specificity));
    part("point").setAttribute("cy", 100 * (1 - sensitivity));
  }

  // Sliders hold log10 odds: a log scale for rare conditions, which also leaves room for targets near 100%.
  function place(name, value, low, high) {
    const position = Math.log10(odds(value));
    state[name] = value;
    Object.assign(part(name), {
      min: Math.min(low, Math.floor(position)), max: Math.max(high, Math.ceil(position)), value: position,
    });
  }

  function chooseTest() {
    place("prevalence", settings.tests[part("test").selectedIndex].prevalence, -4, 1);
    update();
  }

  place("ppv-target", settings.ppv, -2, 2);
  place("npv-target", settings.npv, 0, 4);
  place("threshold", settings.threshold, -3, 1);
  chooseTest();
  part("test").addEventListener("change", chooseTest);
  for (const name of Object.keys(state)) {
    part(name).addEventListener("input", ({ target }) => {
      // The value in use is the rounded one that the label shows.
      const value = 1 / (1 + 10 ** -target.valueAsNumber);
      state[name] = tidy(parseFloat(percent(value, name === "prevalence")) / 100);
      update();
    });
  }
  root.hidden = false;
})();
