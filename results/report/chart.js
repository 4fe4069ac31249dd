// The interactive design chart. results/figures/chart.py describes its data.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  if (!byId("chart-data")) return;
  const data = JSON.parse(byId("chart-data").textContent);
  const INK = "#1d2733", GREY = "#6b7683", RED = "#b3261e", BLUE = "#1f5f9e";
  const LEFT = 52, TOP = data.sizeAcross ? 44 : 12;
  let right, bottom;

  // The designs: first those charted, and then those listed, which may lie between them.

  const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const { inputs, sizes, output, objective } = data;
  const results = [output, objective, ...data.others].filter(Boolean);
  for (const series of [...inputs, ...sizes, ...results]) {
    const Numbers = series.type === "f8" ? Float64Array : Float32Array;
    [series.values, series.listed] = [series.values, series.listed].map((text) => new Numbers(bytes(text).buffer));
  }
  const states = bytes(data.states), listedStates = bytes(data.listed.states), size = states.length;
  const isGrid = data.kind !== "points", isPlane = data.kind === "plane";
  inputs.reduceRight((stride, input) => (input.stride = stride) * input.values.length, 1);
  const across = inputs[inputs.length - 1], up = data.plotsOutput ? output : inputs[inputs.length - 2];
  const sliding = isGrid ? inputs.slice(0, isPlane ? -2 : -1) : [];
  const viewSize = isGrid ? across.values.length * (isPlane ? up.values.length : 1) : size;

  let limit = data.limit, pointed = data.start, isHeld = false, best = -1;
  let view = [], toX, toY;

  const placeOn = (input, design) => Math.floor(design / input.stride) % input.values.length;
  const placeIn = (shape, design) => shape.reduce((at, count, axis) => at * count + (placeOn(inputs[axis], design) % count), 0);
  const placeOnGrid = (series, design) => (series.stride ? placeOn(series, design) : series.shape ? placeIn(series.shape, design) : design);
  const chartedValue = (series, design) => series.values[isGrid ? placeOnGrid(series, design) : design];
  const valueOf = (series, design) => (design < size ? chartedValue(series, design) : series.listed[design - size]);
  const stateOf = (design) => (design < size ? states[design] : listedStates[design - size]);
  const withinLimit = (value) => limit === null || (data.bound === "max" ? value <= limit : value >= limit);
  const isFeasible = (design) => stateOf(design) === 0 && withinLimit(valueOf(output, design));

  function nearestCharted(design) {
    if (design < size || !isGrid) return design < size ? design : data.start;
    let nearest = 0;
    for (const input of inputs) {
      const gaps = Array.from(input.values, (value) => Math.abs(value - valueOf(input, design)));
      nearest += gaps.indexOf(Math.min(...gaps)) * input.stride;
    }
    return nearest;
  }

  const isBetween = (design) => sliding.some((input) => valueOf(input, design) !== valueOf(input, nearestCharted(design)));

  function bestBetween(first, end) {
    let found = data.start >= first && data.start < end && isFeasible(data.start) ? data.start : -1;
    for (let design = first; design < end; design++) {
      if (isFeasible(design) && (found < 0 || valueOf(objective, design) < valueOf(objective, found))) found = design;
    }
    return found;
  }

  function extent(values) {
    let low = Infinity, high = -Infinity;
    for (const value of values) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return low <= high ? [low, high] : [0, 1];
  }

  // Text

  const rounded = (value, digits) => Number(value.toPrecision(Math.max(digits, Math.abs(value).toFixed(0).length)));
  const plain = (value) => value.toLocaleString("en", { useGrouping: false, maximumFractionDigits: 17 });

  function written(series, value) {
    if (series.choices.length) return series.choices[value];
    if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : "∞";
    if (!series.stride && Math.abs(value) < 1e-6 && limit !== 0) value = 0;
    let digits = series.stride ? 7 : series === objective ? 5 : 4;
    // A value that misses the limit must not seem to meet it.
    while (series === output && digits < 17 && withinLimit(rounded(value, digits)) !== withinLimit(value)) digits++;
    return `${plain(rounded(value, digits))}\u00a0${series.unit}`.trim();
  }

  const described = (all, design) => all.map((series) => `${series.name} ${written(series, valueOf(series, design))}`);

  function commandFor(design) {
    const assignment = (input) => input.typed[valueOf(input, design)] ?? `${input.key}=${valueOf(input, design)}`;
    return [...data.command, ...inputs.map((input) => `--set ${assignment(input)}`), "--out chosen"];
  }

  function add(parent, tag, attributes = {}, text = "") {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  // Scales

  function roundStep(least) {
    const decade = 10 ** Math.floor(Math.log10(least));
    return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least * (1 - 1e-9));
  }

  function ticks(low, high, most) {
    const step = roundStep((high - low) / most), found = [];
    for (let count = Math.ceil(low / step); count * step <= high && found.length <= most; count++) {
      found.push(rounded(count * step, 12));
    }
    return found;
  }

  function cellEdges(values) {
    const last = values.length - 1, middles = Array.from(values.slice(1), (value, place) => (value + values[place]) / 2);
    return [2 * values[0] - middles[0], ...middles, 2 * values[last] - middles[last - 1]];
  }

  function rangeOf(series) {
    if (isPlane) return extent(cellEdges(series.values));
    const values = view.map((design) => valueOf(series, design));
    const [low, high] = extent(series === output && limit !== null ? [...values, limit] : values);
    const margin = series.choices.length ? 0.5 : 0.05 * (high - low || Math.abs(high) || 1);
    return [low - margin, high + margin];
  }

  function drawAxis(layer, series, from, to, isAcross) {
    const [low, high] = rangeOf(series);
    const scale = (value) => from + ((value - low) / (high - low)) * (to - from);
    for (const value of series.choices.length ? new Set(series.values) : ticks(low, high, Math.min(10, Math.abs(to - from) / 45))) {
      const at = scale(value), text = series.choices.length ? series.choices[value] : plain(value);
      add(layer, "path", { d: isAcross ? `M${at} ${bottom}v5` : `M${LEFT} ${at}h-5`, stroke: GREY });
      add(layer, "path", { d: isAcross ? `M${at} ${bottom}V${TOP}` : `M${LEFT} ${at}H${right}`, stroke: "#eef0f2" });
      const place = isAcross ? { x: at, y: bottom + 19 } : { x: LEFT - 8, y: at + 4 };
      add(layer, "text", { ...place, "text-anchor": isAcross ? "middle" : "end" }, text);
    }
    const middle = (from + to) / 2;
    const transform = isAcross ? `translate(${middle} ${bottom + 40})` : `translate(12 ${middle}) rotate(-90)`;
    add(layer, "text", { transform, "text-anchor": "middle" }, series.label);
    return scale;
  }

  // Along the top, the size that the input running across comes to. The two are not in proportion.
  function drawSizeScale(layer, series) {
    const row = view.slice(0, across.values.length).map((design) => [valueOf(series, design), toX(valueOf(across, design))]);
    let last = Infinity;
    for (const value of ticks(...extent(row.map(([size]) => size)), Math.min(10, (right - LEFT) / 40))) {
      const end = row.findIndex(([size], place) => place && (size - value) * (row[place - 1][0] - value) <= 0);
      if (end < 0) continue;
      const [[from, x], [to, next]] = row.slice(end - 1, end + 1), at = x + ((value - from) / (to - from)) * (next - x);
      if (!(Math.abs(at - last) > 32)) continue;
      add(layer, "path", { d: `M${(last = at)} ${TOP}v-5`, stroke: GREY });
      add(layer, "text", { x: at, y: TOP - 9, class: "size", "text-anchor": "middle" }, plain(value));
    }
    add(layer, "text", { x: (LEFT + right) / 2, y: 13, "text-anchor": "middle" }, series.label);
  }

  function drawColourScale(layer, feasible) {
    const shades = data.colours.feasible;
    const [low, high] = objective && feasible.length ? extent(feasible.map((one) => objective.values[one])) : [0, 0];
    if (low === high) return () => shades[2];
    const height = (bottom - TOP) / shades.length;
    shades.forEach((fill, shade) => {
      add(layer, "rect", { x: right + 8, y: bottom - (shade + 1) * height, width: 10, height, fill });
    });
    for (const value of ticks(low, high, 8)) {
      add(layer, "text", { x: right + 22, y: bottom + 4 - ((value - low) / (high - low)) * (bottom - TOP) }, plain(value));
    }
    const transform = `translate(${right + 70} ${(TOP + bottom) / 2}) rotate(-90)`;
    add(layer, "text", { transform, "text-anchor": "middle" }, objective.label);
    const shadeOf = (value) => Math.min(Math.floor(((value - low) / (high - low)) * shades.length), shades.length - 1);
    return (design) => shades[shadeOf(objective.values[design])];
  }

  // Drawing

  const position = (design) => [toX(valueOf(across, design)), toY(valueOf(up, design))];
  const isDrawn = (design) => position(design).every(Number.isFinite);

  function drawCells(layer, colourOf) {
    const xs = cellEdges(across.values).map(toX), ys = cellEdges(up.values).map(toY), outlines = new Map();
    for (const design of view) {
      const column = placeOn(across, design), row = placeOn(up, design), colour = colourOf(design);
      const cell = `M${xs[column]} ${ys[row]}H${xs[column + 1]}V${ys[row + 1]}H${xs[column]}z`;
      outlines.set(colour, (outlines.get(colour) ?? "") + cell);
    }
    for (const [fill, d] of outlines) add(layer, "path", { d, fill, class: "cells", "shape-rendering": "crispEdges" });
  }

  // Marching squares. A square with an unsolved corner has no contour.
  function contour(level) {
    const segments = [], width = across.values.length;
    for (const design of view.slice(0, -width)) {
      const corners = [design, design + 1, design + 1 + width, design + width];
      if (placeOn(across, design) === width - 1) continue;
      const heights = corners.map((corner) => output.values[corner] - level), crossings = [];
      if (!heights.every(Number.isFinite)) continue;
      for (let side = 0; side < 4; side++) {
        const next = (side + 1) % 4;
        if (heights[side] > 0 === heights[next] > 0) continue;
        const share = heights[side] / (heights[side] - heights[next]), end = position(corners[next]);
        crossings.push(position(corners[side]).map((start, axis) => start + share * (end[axis] - start)));
      }
      while (crossings.length) segments.push(crossings.splice(0, 2));
    }
    return segments;
  }

  // `marked` are the designs with a star or a ring, which would hide part of a label and make 50 read as 5.
  function drawContours(layer, marked) {
    const levels = data.levels[view[0] / viewSize].filter((level) => level !== limit), labels = [];
    for (const level of limit === null ? levels : [limit, ...levels]) {
      const segments = contour(level), d = segments.map(([start, end]) => `M${start}L${end}`).join("");
      const pen = level === limit ? { stroke: RED, "stroke-width": 2.5 } : { stroke: INK, "stroke-width": 0.7 };
      if (d) add(layer, "path", { d, fill: "none", "stroke-linecap": "round", ...pen });
      const offCentre = ([x, y]) => Math.hypot(x - (LEFT + right) / 2, y - (TOP + bottom) / 2);
      const reach = 4 * String(level).length; // half the label's width
      const isClear = ([x, y]) =>
        labels.every((label) => Math.abs(label.x - x) > reach + label.reach + 6 || Math.abs(label.y - y) > 19) &&
        marked.map(position).every(([markX, markY]) => Math.abs(markX - x) > reach + 15 || Math.abs(markY - y) > 24);
      const [place] = segments.map(([start]) => start).filter(isClear).sort((a, b) => offCentre(a) - offCentre(b));
      if (place) labels.push({ x: place[0], y: place[1], level, reach });
    }
    for (const { x, y, level } of labels) {
      add(layer, "text", { x, y: y + 4, class: "level", "text-anchor": "middle" }, plain(level));
    }
  }

  function drawPoints(layer, colourOf) {
    const drawn = view.filter(isDrawn), radius = drawn.length > 500 ? 2.5 : 4;
    if (isGrid && !across.choices.length) {
      const stroke = (design) => (design > view[0] && isDrawn(design - 1) ? "L" : "M") + position(design);
      add(layer, "path", { d: drawn.map(stroke).join(""), fill: "none", stroke: GREY });
    }
    if (up === output && limit !== null) {
      add(layer, "path", { d: `M${LEFT} ${toY(limit)}H${right}`, stroke: RED, "stroke-width": 2.5 });
    }
    for (const design of drawn.sort((a, b) => isFeasible(a) - isFeasible(b))) {
      const [cx, cy] = position(design), r = isFeasible(design) ? 1.6 * radius : radius;
      add(layer, "circle", { cx, cy, r, fill: colourOf(design), stroke: GREY, "stroke-width": 0.6 });
    }
  }

  function drawMarks(layer, bestInView) {
    if (bestInView >= 0) {
      const [cx, cy] = position(bestInView);
      add(layer, "circle", { id: "best-in-view", cx, cy, r: 12, fill: "none", stroke: INK, "stroke-width": 2 });
    }
    if (data.marksStart && view.includes(data.start) && isDrawn(data.start)) {
      const [x, y] = position(data.start);
      const points = Array.from({ length: 10 }, (_, corner) => {
        const reach = corner % 2 ? 4.5 : 11, angle = (corner * Math.PI) / 5;
        return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
      });
      add(layer, "polygon", { id: "star", points: points.join(" "), fill: data.colours.star, stroke: INK });
    }
  }

  function draw() {
    const plot = byId("plot"), shown = nearestCharted(pointed), first = shown - (shown % viewSize);
    // Drawn at the size that it has, so that its lettering stays legible on a phone.
    const width = plot.getBoundingClientRect().width || 700, height = Math.min(Math.max(0.72 * width, 360), 520);
    [right, bottom] = [width - (objective ? 76 : 12), height - 48];
    plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
    view = Array.from({ length: viewSize }, (_, offset) => first + offset);
    plot.replaceChildren();
    toX = drawAxis(plot, across, LEFT, right, true);
    toY = drawAxis(plot, up, bottom, TOP, false);
    if (data.sizeAcross) drawSizeScale(plot, sizes.find(({ key }) => key === data.sizeAcross));
    const feasible = view.filter(isFeasible), shadeOf = drawColourScale(plot, feasible);
    const colourOf = (design) => {
      if (isFeasible(design)) return shadeOf(design);
      if (Number.isNaN(output.values[design])) return "white";
      return states[design] === 0 ? data.colours.missesLimit : data.colours.failsOther;
    };
    const layer = add(plot, "g", { opacity: isBetween(pointed) ? 0.35 : 1 });
    (isPlane ? drawCells : drawPoints)(layer, colourOf);
    const bestInView = objective ? bestBetween(first, first + viewSize) : -1;
    if (isPlane) drawContours(layer, [bestInView, data.start].filter((design) => view.includes(design)));
    add(plot, "path", { d: `M${LEFT} ${TOP}H${right}V${bottom}H${LEFT}z`, fill: "none", stroke: GREY });
    add(plot, "path", { id: "cursor", stroke: BLUE });
    drawMarks(layer, bestInView);
    byId("count").textContent = data.words.count.replace("{feasible}", feasible.length).replace("{all}", viewSize);
    byId("between").hidden = !isBetween(pointed);
    byId("between").textContent = data.words.between.replace("{inputs}", () => described(sliding, shown).join(" · "));
    for (const input of sliding) {
      input.slider.value = placeOn(input, shown);
      input.shown.textContent = written(input, valueOf(input, pointed));
      input.slider.setAttribute("aria-valuetext", input.shown.textContent);
    }
    read();
  }

  function read() {
    const reading = byId("reading"), feasible = isFeasible(pointed), [x, y] = position(pointed);
    byId("cursor").setAttribute("d", `M${x} ${TOP}V${bottom}` + (isDrawn(pointed) ? `M${LEFT} ${y}H${right}` : ""));
    byId("cursor").setAttribute("stroke-dasharray", isHeld ? "none" : "3 3");
    byId("listed").value = pointed >= size && pointed - size < data.listed.names.length ? pointed : "";
    byId("holding").hidden = !isHeld;
    byId("command").replaceChildren();
    for (const [place, words] of (isHeld ? commandFor(pointed) : []).entries()) {
      if (place) byId("command").append(" ");
      add(byId("command"), "span", {}, words);
    }
    reading.replaceChildren();
    const verdict = feasible ? data.words.feasible : data.reasons[stateOf(pointed)] || data.words.missesLimit;
    add(reading, "p", { id: "verdict", class: feasible ? "feasible" : "" }, verdict);
    const table = add(reading, "table"), listed = new Set();
    for (const series of [...inputs.slice(sliding.length), ...sizes, ...results]) {
      if (listed.has(series.key)) continue;
      listed.add(series.key);
      const row = add(table, "tr");
      add(row, "td", {}, series.name);
      add(row, "td", { class: "number", "data-key": series.key }, written(series, valueOf(series, pointed)));
    }
  }

  // Controls

  function setLimit(value) {
    limit = value;
    byId("moved").hidden = limit === data.limit;
    byId("limit-slider").value = limit ?? (data.bound === "max" ? byId("limit-slider").max : byId("limit-slider").min);
    if (objective) {
      best = bestBetween(data.listed.hasEveryBest ? size : 0, size + listedStates.length);
      byId("best").textContent = best < 0 ? data.words.none : [...new Set(described([objective, output], best))].join(" · ");
      byId("show-best").disabled = best < 0;
    }
    draw();
  }

  // A browser may put old values into the controls, as after Back. The chart's own are the ones that count.
  function redraw() {
    byId("limit").value = limit ?? "";
    setLimit(limit);
  }

  function reset() {
    [limit, pointed, isHeld] = [data.limit, data.start, false];
    redraw();
  }

  function hold(design) {
    [pointed, isHeld] = [design, true];
    draw();
  }

  function release() {
    [pointed, isHeld] = [nearestCharted(pointed), false];
    draw();
  }

  function setUpLimit() {
    // The few designs that settle by metres would leave the slider no room for the limits that matter.
    const known = output.values.filter(Number.isFinite).sort();
    const usual = [known[0], known[Math.floor(known.length * 0.9)], output.values[data.start], data.limit ?? NaN];
    const [low, high] = extent(usual), step = roundStep((high - low || 1) / 400);
    const ends = { min: rounded(Math.floor(low / step) * step, 12), max: rounded(Math.ceil(high / step) * step, 12) };
    Object.assign(byId("limit-slider"), ends, { step: rounded(step, 12) });
    byId("limit-slider").addEventListener("input", ({ target }) => {
      byId("limit").value = target.value;
      setLimit(Number(target.value));
    });
    byId("limit").addEventListener("input", ({ target }) => setLimit(target.value === "" ? null : Number(target.value)));
  }

  function setUpSliders() {
    for (const input of sliding) {
      const control = add(byId("sliders"), "div", { class: "control" }), id = `slider-${input.key}`;
      add(control, "label", { for: id }, input.name);
      input.shown = add(control, "output");
      input.slider = add(control, "input", { id, type: "range", autocomplete: "off", min: 0, max: input.values.length - 1 });
      input.slider.hidden = input.values.length === 1;
      input.slider.addEventListener("input", () => {
        pointed = nearestCharted(pointed);
        pointed += (Number(input.slider.value) - placeOn(input, pointed)) * input.stride;
        draw();
      });
    }
  }

  function designAt(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(byId("plot").getScreenCTM().inverse());
    if (at.x < LEFT || at.x > right || at.y < TOP || at.y > bottom) return -1;
    let least = Infinity, nearest = -1;
    for (const design of view) {
      const [x, y] = position(design), distance = Math.hypot(x - at.x, data.kind === "line" ? 0 : y - at.y);
      if (distance < least) [least, nearest] = [distance, design];
    }
    return nearest;
  }

  function pointAt(event) {
    const design = isHeld ? -1 : designAt(event);
    if (design < 0) return;
    pointed = design;
    read();
  }

  function clickAt(event) {
    const design = designAt(event);
    if (design >= 0) isHeld && design === pointed ? release() : hold(design);
    // On a phone the reading is under the chart, and may be off the screen.
    if (byId("pointed").offsetTop > byId("drawn").offsetTop + byId("drawn").offsetHeight / 2) byId("pointed").scrollIntoView({ block: "nearest" });
  }

  function pressKey(event) {
    if (event.key === "Enter") hold(pointed);
    if (event.key === "Escape") release();
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const input = isPlane && /Up|Down/.test(event.key) ? up : across;
    pointed = nearestCharted(pointed);
    if (input.values[placeOn(input, pointed) + step] !== undefined) pointed += step * input.stride;
    draw();
  }

  function setUpListed() {
    data.listed.names.forEach((name, place) => add(byId("listed"), "option", { value: size + place }, name));
    byId("listed").hidden = !data.listed.names.length;
    byId("listed").addEventListener("change", ({ target }) => (target.value ? hold(Number(target.value)) : release()));
  }

  setUpLimit();
  setUpSliders();
  setUpListed();
  byId("plot").addEventListener("pointermove", pointAt);
  byId("plot").addEventListener("click", clickAt);
  byId("plot").addEventListener("keydown", pressKey);
  byId("reset").addEventListener("click", reset);
  byId("release").addEventListener("click", release);
  byId("show-best")?.addEventListener("click", () => hold(best));
  addEventListener("pageshow", () => setTimeout(redraw));
  addEventListener("resize", draw);
  byId("chart").hidden = false;
  reset();
})();
