// A batch's route on the floor plan. The two axes have scales of their own, so that any floor fills the frame.
const spots = new Map((data.floor?.spots ?? []).map(([name, x, y]) => [name, [x, y]]));

function floorPlan(batch) {
  const way = (batch.route ?? []).map((own) => (Array.isArray(own) ? own : spots.get(own)));
  if (!way.length) return null;
  if (way.includes(undefined)) return html("p", {}, "Route: ", batch.route.join(" \u2192 "));
  const { aisles = [], cross = [] } = data.floor;
  const points = [...way, ...(aisles.length ? [] : spots.values())];
  const x = scale(extent([...points.map((own) => own[0]), ...aisles.map((own) => own[1])]), 40, 500);
  const y = scale(extent([...points.map((own) => own[1]), ...cross]), 372, 36);
  const [xs, ys] = [aisles.map((own) => x(own[1])), cross.map(y).sort((a, b) => a - b)];
  const pitch = Math.min(60, ...xs.slice(1).map((own, n) => own - xs[n]));
  const [half, edges] = [Math.min(pitch * 0.22, 11), [xs[0] - pitch * 0.6, ...xs, xs.at(-1) + pitch * 0.6]];
  const racks = xs.length && xs.length < 400 && edges.slice(1).map((right, n) => ys.slice(1).map((low, block) => {
    const shape = { x: edges[n] + half, y: ys[block] + 9, width: right - edges[n] - 2 * half, height: low - ys[block] - 18 };
    return shape.width > 0 && shape.height > 0 && svg("rect", { ...shape, rx: 2, fill: "#e3e8ed" });
  }));
  const stops = new Map();
  for (const [stop, place] of batch.picks) {
    const key = String(spots.get(place));
    if (spots.has(place)) stops.set(key, [...new Set([...(stops.get(key) ?? []), `${stop}: ${place}`])]);
  }
  const marks = [...stops].map(([key, names]) => {
    const [cx, cy] = key.split(",").map((own, n) => (n ? y : x)(Number(own)));
    return [svg("circle", { cx, cy, r: 9, fill: "var(--main)", stroke: "#fff" }, tip(names.join(", "))),
      text(cx, cy, parseInt(names[0]), "middle light")];
  });
  const [depotX, depotY] = [x(way[0][0]), y(way[0][1])];
  return canvas(540, 410, `Route of batch ${batch.id}`,
    racks || [],
    aisles.map(([name], n) => n % Math.ceil(24 / pitch) === 0 && text(xs[n], 14, cut(name, 6), "middle")),
    !aisles.length && [...spots.values()].slice(0, 3000).map(([a, b]) => svg("circle", { cx: x(a), cy: y(b), r: 2, fill: "#c9d1da" })),
    svg("polyline", { points: way.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), class: "trace" }),
    svg("rect", { x: depotX - 7, y: depotY - 7, width: 14, height: 14, fill: "var(--good)" }),
    text(depotX, depotY + 20, "Depot", "middle"),
    marks);
}
