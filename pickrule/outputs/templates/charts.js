// The schedule, the matrix and the search's progress.
const WIDTH = 1060;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440].map((minutes) => minutes * 60);

// Without pickers, a batch takes the first row that is free.
function lanes() {
  const pickers = data.times.pickers;
  if (pickers) {
    const row = new Map(pickers.map((name, n) => [name, n]));
    return [pickers, data.batches.map((batch) => row.get(batch.picker))];
  }
  const ends = [];
  const rows = data.batches.map(({ span }) => {
    const free = ends.findIndex((end) => end <= span[0]);
    ends[free < 0 ? ends.length : free] = span[1];
    return free < 0 ? ends.length - 1 : free;
  });
  return [ends.map(() => ""), rows];
}

function gantt(choose) {
  const [names, rowOf] = lanes();
  const [first, last] = extent(data.batches.flatMap((batch) => batch.span));
  const dues = [...new Set(data.batches.map((batch) => batch.due))].filter((due) => due !== null);
  const near = dues.filter((due) => due >= first && due <= last + (last - first));
  const span = extent([first, last, ...near]);
  const tall = Math.max(Math.min(28, 800 / names.length), 2);
  const [top, bottom, few] = [24, 24 + tall * names.length, near.length <= 10];
  const x = scale(span, 96, WIDTH - 36);
  const bars = data.batches.map((batch, n) => {
    const [left, y, width] = [x(batch.span[0]), top + rowOf[n] * tall, x(batch.span[1]) - x(batch.span[0])];
    const fill = batch.due !== null && batch.span[1] > batch.due ? "var(--bad)" : batch.frozen ? "#8793a0" : "var(--main)";
    const about = `Batch ${batch.id}: ${batch.span.map(time).join(" to ")}` + (batch.due === null ? "" : `, due ${time(batch.due)}`);
    const shape = { x: left, y: y + tall * 0.12, width: Math.max(width - 1, 1), height: tall * 0.76, rx: 2, fill };
    const isShown = !few && batch.due !== null && batch.due >= span[0] && batch.due <= span[1];
    return [
      svg("rect", { ...shape, class: "pickable", onclick: () => choose(n) }, tip(about)),
      tall > 15 && width > 8 * String(batch.id).length + 4 && text(left + width / 2, y + tall / 2, batch.id, "middle light"),
      isShown && line(x(batch.due), y, x(batch.due), y + tall * 0.4, "due"),
    ];
  });
  const every = Math.ceil(14 / tall);
  return [
    canvas(WIDTH, bottom + 24, "Batches over time",
      ticks(span, 10, data.times.kind === "number" ? [] : CLOCK_STEPS).map((at) => [
        line(x(at), top, x(at), bottom, "grid"), text(x(at), bottom + 14, time(at), "middle")]),
      names.map((name, n) => n % every === 0 && text(86, top + (n + 0.5) * tall, cut(name, 12), "end")),
      data.times.pickers && text(86, 10, "Picker", "end"),
      bars,
      few && near.map((due) => [line(x(due), top - 6, x(due), bottom, "due"), text(x(due), 10, time(due), "middle")])),
    html("p", { class: "note" },
      near.length > 0 && "Red lines are due times, and a red batch has a late order. ",
      near.length < dues.length && "Due times far from the work are not drawn. ",
      "Click a batch to see it above."),
  ];
}

function matrix(shown, choose) {
  const { columns, rows, counts, noun } = data.matrix;
  const [left, tall, size] = [70, 20, Math.min(34, (WIDTH - 120) / columns.length)];
  const longest = Math.min(extent(columns.map((name) => name.length))[1], 12);
  const isTurned = longest * 7 > size;
  const top = isTurned ? 12 + longest * 7 : 22;
  const right = left + size * columns.length;
  const heads = columns.map((name, n) => {
    const [x, y] = [left + (n + 0.5) * size, top - (isTurned ? 5 : 10)];
    return filled(text(x, y, cut(name, 12), isTurned ? "" : "middle"), isTurned ? { transform: `rotate(-90 ${x} ${y})` } : {}, []);
  });
  const body = shown.map((n, row) => {
    const [batch, y] = [data.batches[n], top + row * tall];
    const cells = rows[n].map(([column, count]) => {
      const [x, share] = [left + column * size, count / batch.orders.length];
      const shape = { x: x + 0.5, y: y + 0.5, width: size - 1, height: tall - 1, fill: "var(--main)", opacity: 0.18 + 0.82 * share };
      return [svg("rect", shape, tip(`${noun} ${columns[column]}: ${count} of ${batch.orders.length} orders`)),
        size > 7 * String(count).length && text(x + size / 2, y + tall / 2, count, share > 0.45 ? "middle light" : "middle dark")];
    });
    return svg("g", { class: "pickable", onclick: () => choose(n) },
      line(left, y + tall, right, y + tall, "grid"), text(left - 8, y + tall / 2, cut(String(batch.id), 9), "end"),
      cells, text(right + 40, y + tall / 2, counts[n], "end dark"));
  });
  return canvas(right + 46, top + shown.length * tall + 4, `Batches by ${noun}`,
    text(left - 8, top - 10, "Batch", "end"), text(right + 40, top - 10, "In all", "end"), heads, body);
}

// It shows the highest priority at which the search gained anything.
function progress() {
  const all = data.progress;
  const level = Math.max(all[0].findIndex((cost, n) => n > 0 && cost !== all.at(-1)[n]), 1);
  const marks = [["lower bound", data.bound?.[level - 1]], ["first-in-first-out", data.fifo?.[level - 1]]]
    .filter(([, cost]) => typeof cost === "number");
  const costs = extent([...all.map((point) => point[level]), ...marks.map(([, cost]) => cost)]);
  const seconds = [0, all.at(-1)[0]];
  const [x, y] = [scale(seconds, 96, WIDTH - 36), scale(costs, 190, 26)];
  const steps = all.map((point, n) => `${n ? "H" : "M"}${x(point[0])}${n ? "V" : " "}${y(point[level])}`);
  return canvas(WIDTH, 230, "Cost of the best plan over time",
    ticks(costs, 5).map((at) => [line(96, y(at), WIDTH - 36, y(at), "grid"), text(86, y(at), number(at), "end")]),
    ticks(seconds, 10).map((at) => text(x(at), 218, `${number(at)} s`, "middle")),
    text(86, 8, level > 1 ? `Cost ${level}` : "Cost", "end"),
    marks.map(([name, cost], n) => [line(96, y(cost), WIDTH - 36, y(cost), "mark"),
      text(n ? WIDTH - 36 : 102, y(cost) - 9, `${name}: ${number(cost)}`, n ? "end" : "")]),
    svg("path", { d: steps.join(""), class: "trace" }));
}

if (byId("progress")) byId("progress").append(progress());
