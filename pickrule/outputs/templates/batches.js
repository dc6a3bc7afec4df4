// The table of batches, a page at a time, and the one that is chosen.
const PAGE = 15;
const late = new Set(data.late);
const view = { found: [], first: 0, chosen: 0 };

function gauge(reading, { least }) {
  if (!reading) return "";
  const [load, limit] = reading;
  const style = (least ? load < limit : load > limit) ? "over" : load === limit ? "full" : "";
  const width = Math.max(0, Math.min(100, limit > 0 ? (100 * load) / limit : 100 * (load > 0)));
  return html("div", { class: `bar ${style}` }, html("div", { style: `width: ${width}%` }),
    html("span", {}, `${number(load)} ${least ? "\u2265" : "of"} ${number(limit)}`));
}

function columns() {
  const first = data.batches[0];
  const due = (batch) => batch.due !== null && html("span", { class: batch.span[1] > batch.due ? "bad" : "" }, time(batch.due));
  return [
    ["Batch", (batch) => String(batch.id)],
    first.picker && ["Picker", (batch) => batch.picker],
    first.policy && ["Policy", (batch) => batch.policy],
    first.span && ["Time", (batch) => batch.span.map(time).join("\u2013")],
    data.batches.some((batch) => batch.due !== null) && ["Due", due],
    ["Orders", (batch) => batch.orders.length, "n"],
    ["Picks", (batch) => batch.picks.length, "n"],
    "distance" in first && ["Distance", (batch) => number(batch.distance), "n"],
    ...data.gauges.map((own, n) => [own.rule, (batch) => gauge(batch.loads[n], own)]),
  ].filter(Boolean);
}

const headRow = (all) => html("thead", {}, html("tr", {}, all.map(([name, , style = ""]) => html("th", { class: style }, name))));
const cells = (all, row) => all.map(([, cell, style = ""]) => html("td", { class: style }, cell(row)));

function showPage() {
  const [shown, all] = [view.found.slice(view.first, view.first + PAGE), columns()];
  const row = (n) => {
    const onkeydown = (event) => event.key === "Enter" && choose(n);
    return html("tr", { class: n === view.chosen ? "chosen" : "", tabindex: 0, onclick: () => choose(n), onkeydown }, cells(all, data.batches[n]));
  };
  byId("batches").replaceChildren(headRow(all), html("tbody", {}, shown.map(row)));
  byId("range").textContent = shown.length ? `${view.first + 1} to ${view.first + shown.length} of ${number(view.found.length)}` : "None found";
  byId("back").disabled = view.first === 0;
  byId("on").disabled = view.first + PAGE >= view.found.length;
  byId("matrix")?.replaceChildren(matrix(shown, reveal));
}

function choose(n) {
  const batch = data.batches[(view.chosen = n)];
  const all = [["Stop", 0], ["Location", 1], ["Item", 2], ["Quantity", 3, "n"], ["Slot", 4, "n"]]
    .filter(([, at]) => batch.picks.some((pick) => pick[at] !== null))
    .map(([name, at, style]) => [name, (pick) => pick[at], style]);
  const slots = batch.orders.map((order, slot) =>
    html("span", { class: late.has(order) ? "bad" : "" }, html("i", {}, slot + 1), order, late.has(order) && " (late)"));
  const picks = html("table", {}, headRow(all), batch.picks.map((pick) => html("tr", {}, cells(all, pick))));
  byId("chosen").replaceChildren(
    html("h2", {}, `Batch ${batch.id}`), html("p", { class: "slots" }, slots),
    html("div", { class: "beside" }, floorPlan(batch), html("div", { class: "scroll" }, picks)),
    batch.boxes.length ? html("div", { class: "boxes" }, batch.boxes.map(boxCard)) : "");
  showPage();
}

function reveal(n) {
  choose(n);
  byId("chosen").scrollIntoView({ block: "nearest" });
}

// Whole keys come before parts of keys.
function find(words) {
  const wanted = words.trim().toLowerCase();
  const keys = data.batches.map((batch) => [batch.id, batch.picker ?? "", ...batch.orders].map((own) => String(own).toLowerCase()));
  const having = (test) => keys.flatMap((own, n) => (own.some(test) ? [n] : []));
  const whole = wanted ? having((key) => key === wanted) : [];
  Object.assign(view, { found: whole.length ? whole : having((key) => key.includes(wanted)), first: 0 });
  choose(view.found[0] ?? view.chosen);
}

function turn(pages) {
  view.first += pages * PAGE;
  showPage();
}

if (data.batches) {
  byId("find").oninput = (event) => find(event.target.value);
  byId("back").onclick = () => turn(-1);
  byId("on").onclick = () => turn(1);
  find("");
  byId("gantt")?.append(...gantt(reveal));
}
