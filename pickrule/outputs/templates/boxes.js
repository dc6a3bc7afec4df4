// A box seen from above one corner, with a slider that puts its units in one by one.
const insides = new Map(data.insides ?? []);
const HUES = [210, 35, 150, 345, 265, 60, 185, 10];
const MOST_TO_SORT = 400;

// Far ones first. One unit hides another only if it lies beyond none of that one's near faces.
function backToFront(units) {
  const byDepth = units.toSorted((a, b) => a.at[2] - b.at[2] || a.at[0] + a.at[1] - b.at[0] - b.at[1]);
  if (units.length > MOST_TO_SORT) return byDepth;
  const before = (a, b) => [0, 1, 2].some((n) => a.at[n] + a.size[n] <= b.at[n] + 1e-9);
  const [seen, sorted] = [new Set(), []];
  const visit = (unit) => {
    if (seen.has(unit)) return;
    seen.add(unit);
    byDepth.filter((other) => before(other, unit) && !before(unit, other)).forEach(visit);
    sorted.push(unit);
  };
  byDepth.forEach(visit);
  return sorted;
}

function packing([length, width, height], units) {
  const zoom = Math.min(220 / ((length + width) * 0.87), 170 / ((length + width) * 0.4 + height));
  const flat = (x, y, z) => [115 + (x - y - (length - width) / 2) * 0.87 * zoom, 178 - ((length + width - x - y) * 0.4 + z) * zoom];
  const face = (corners, fill) =>
    svg("polygon", { points: corners.map((own) => flat(...own)).join(" "), fill, stroke: "#55606b", "stroke-width": 0.6 });
  const cuboids = backToFront(units).map(({ at: [x, y, z], size, hue, step, sku }) => {
    const [X, Y, Z] = [x + size[0], y + size[1], z + size[2]];
    const shade = (light) => `hsl(${hue} 60% ${light}%)`;
    return svg("g", {}, tip(`${step}: ${sku}`),
      face([[X, y, z], [X, Y, z], [X, Y, Z], [X, y, Z]], shade(58)),
      face([[x, Y, z], [X, Y, z], [X, Y, Z], [x, Y, Z]], shade(68)),
      face([[x, y, Z], [X, y, Z], [X, Y, Z], [x, Y, Z]], shade(80)),
      text(...flat((x + X) / 2, (y + Y) / 2, Z), step, "middle dark"));
  });
  const rim = [[length, 0, height], [length, width, height], [length, width, 0], [length, width, height], [0, width, height]];
  return canvas(230, 184, "The box",
    face([[0, 0, 0], [length, 0, 0], [length, width, 0], [0, width, 0]], "#eadfce"),
    face([[0, 0, 0], [length, 0, 0], [length, 0, height], [0, 0, height]], "#f3ebde"),
    face([[0, 0, 0], [0, width, 0], [0, width, height], [0, 0, height]], "#f8f2e8"),
    cuboids,
    svg("polyline", { points: rim.map((own) => flat(...own)).join(" "), fill: "none", class: "mark" }));
}

function boxCard([id, order, type, contents]) {
  const counts = new Map();
  for (const [sku] of contents) counts.set(sku, (counts.get(sku) ?? 0) + 1);
  const skus = [...counts.keys()];
  const title = html("figcaption", {}, html("b", {}, `Box ${id}: ${type}`), html("small", {}, `Order ${order}`));
  if (!insides.get(type) || contents[0].length === 1) {
    return html("figure", {}, title, skus.map((sku) => `${counts.get(sku)} \u00d7 ${sku}`).join(", "));
  }
  const units = contents.map(([sku, ...own], n) =>
    ({ sku, at: own.slice(0, 3), size: own.slice(3), step: n + 1, hue: HUES[skus.indexOf(sku) % HUES.length] }));
  const [drawing, caption] = [html("div"), html("small")];
  const show = (count) => {
    drawing.replaceChildren(packing(insides.get(type), units.slice(0, count)));
    caption.textContent = `Unit ${count} of ${units.length}: ${units[count - 1].sku}`;
  };
  show(units.length);
  const slider = { type: "range", min: 1, max: units.length, value: units.length, "aria-label": "Units put in" };
  return html("figure", {}, title, drawing,
    units.length > 1 && html("input", { ...slider, oninput: (event) => show(Number(event.target.value)) }), caption);
}
