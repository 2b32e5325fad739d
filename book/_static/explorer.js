// Draws the states in window.yocpStates, which the build computes (yocplib/book/assets.py).
(() => {
  "use strict";
  const data = window.yocpStates;
  const METHODS = {
    simulation: { label: "simulation", colour: "#000000" },
    hnc: { label: "HNC", colour: "#009E73", dash: "2 3" },
    shnc: { label: "SHNC", colour: "#0072B2", dash: "7 3" },
    bridge: { label: "bridge", colour: "#D55E00", dash: "none" },
  };
  const HEADINGS = ["u<sub>ex</sub>", "p<sub>ex</sub>", "μ<sub>ex</sub>", "first peak", "first minimum"];
  const [LEFT, RIGHT, TOP, BOTTOM] = [42, 390, 10, 258];
  const get = (id) => document.getElementById(`explorer-${id}`);
  const stroke = ({ colour, dash }) =>
    `fill="none" stroke="${colour}" stroke-width="1.8" stroke-dasharray="${dash}"`;

  function plot(svg, names, points, axes) {
    const x = (value) => (LEFT + ((RIGHT - LEFT) * value) / axes.right).toFixed(1);
    const y = (value) => (BOTTOM - ((BOTTOM - TOP) * value) / axes.top).toFixed(1);
    const parts = [];
    for (let tick = 0; tick <= axes.right; tick += 2) {
      parts.push(`<path d="M${x(tick)},${TOP}V${BOTTOM}" stroke="#e6e6e6"/>`);
      parts.push(`<text x="${x(tick)}" y="${BOTTOM + 16}" text-anchor="middle">${tick}</text>`);
    }
    for (let tick = 0; tick <= axes.top; tick += 1) {
      parts.push(`<path d="M${LEFT},${y(tick)}H${RIGHT}" stroke="#e6e6e6"/>`);
      parts.push(`<text x="${LEFT - 6}" y="${y(tick)}" dy="4" text-anchor="end">${tick}</text>`);
    }
    parts.push(`<text x="${(LEFT + RIGHT) / 2}" y="294" text-anchor="middle">${axes.x}</text>`);
    parts.push(`<text transform="translate(14,134) rotate(-90)" text-anchor="middle">${axes.y}</text>`);
    for (const name of names) {
      const spots = points(name).map(([a, b]) => `${x(a)},${y(b)}`);
      const shape =
        name === "simulation"
          ? `d="M${spots.join("h0M")}h0" stroke="black" stroke-width="3.6" stroke-linecap="round"`
          : `d="M${spots.join("L")}" ${stroke(METHODS[name])}`;
      parts.push(`<path class="${name}" ${shape}/>`);
    }
    svg.innerHTML = parts.join("");
  }

  function number(value, error) {
    if (value === null) return "–";
    if (!error) return value.toFixed(3);
    const digits = Math.max(0, -Math.floor(Math.log10(error)));
    return `${value.toFixed(digits)} ± ${error.toFixed(digits)}`;
  }

  const states = () => data.states[get("kappa").value];
  let fraction = 0.6; // Γ/Γ_m is kept when κ moves

  function draw() {
    const state = states()[get("gamma").value];
    const names = Object.keys(METHODS).filter((name) => get(`show-${name}`).checked);
    get("kappa-value").textContent = data.kappas[get("kappa").value];
    get("gamma-value").textContent = `${state.gamma} (${state.fraction.toPrecision(2)} of melting)`;
    for (const id of ["kappa", "gamma"]) {
      get(id).setAttribute("aria-valuetext", get(`${id}-value`).textContent);
    }
    const g = (name) => state[name].g.map((v, i) => [(i + 0.5) * data.spacing, v / 1000]);
    const s = (name) =>
      state[name].s.map((v, i) => [state[name].k ? state[name].k[i] / 1000 : i * data.spacing, v / 1000]);
    const peak = Math.max(...Object.keys(METHODS).flatMap((name) => state[name].s)) / 1000;
    plot(get("g"), names, g, { right: 8, top: 3.4, x: "r/d", y: "g(r)" });
    plot(get("s"), names, s, { right: 8, top: Math.max(5, Math.ceil(peak)), x: "kd", y: "S(k)" });
    const rows = names.map((name) => {
      const cells = state[name].numbers.map((v, i) => `<td>${number(v, state[name].errors?.[i])}</td>`);
      return `<tr><th scope="row">${METHODS[name].label}</th>${cells.join("")}</tr>`;
    });
    const head = HEADINGS.map((text) => `<th scope="col">${text}</th>`).join("");
    get("table").innerHTML = `<thead><tr><td></td>${head}</tr></thead><tbody>${rows.join("")}</tbody>`;
  }

  function moveKappa() {
    const gaps = states().map((state) => Math.abs(Math.log(state.fraction / fraction)));
    get("gamma").max = gaps.length - 1;
    get("gamma").value = gaps.indexOf(Math.min(...gaps));
    draw();
  }

  get("choices").innerHTML = Object.entries(METHODS)
    .map(([name, method]) => {
      const key = method.dash ? `<path d="M0,6H32" ${stroke(method)}/>` : '<circle cx="16" cy="6" r="2.5"/>';
      const box = `<input type="checkbox" id="explorer-show-${name}" checked>`;
      return `<label>${box} <svg viewBox="0 0 32 12" aria-hidden="true">${key}</svg> ${method.label}</label>`;
    })
    .join("");
  get("choices").addEventListener("change", draw);
  get("kappa").addEventListener("input", moveKappa);
  get("gamma").addEventListener("input", () => {
    fraction = states()[get("gamma").value].fraction;
    draw();
  });
  get("kappa").max = data.kappas.length - 1;
  get("kappa").value = Math.max(0, data.kappas.indexOf(1));
  moveKappa();
})();
