// Users' text only ever goes into text nodes.
const byId = (id) => document.getElementById(id);
const gantt = byId("gantt");
const MOST_MATCHES = 40;
const opening = gantt.layout.xaxis.autorange ? null : [...gantt.layout.xaxis.range];
const milliseconds = (moment) => Date.parse(`${moment.replace(" ", "T")}${moment.length > 10 ? "Z" : ""}`);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function table(heads, rows) {
  const line = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  return element("table", element("thead", line("th", heads)), element("tbody", ...rows.map((row) => line("td", row))));
}

function orderButton(order) {
  return Object.assign(element("button", order.job), {className: "order", value: order.job});
}

function matches(text) {
  const wanted = text.trim().toLowerCase();
  const exact = plan.orders.filter((order) => order.job === text);
  const named = exact.length ? exact : plan.orders.filter((order) => order.job.toLowerCase() === wanted);
  const holds = (order) => [order.job, ...order.about].some((cell) => cell.toLowerCase().includes(wanted));
  return !wanted ? [] : named.length ? named : plan.orders.filter(holds);
}

function describe(orders, text) {
  if (orders.length !== 1) {
    const count = text.trim() ? [element("p", `${orders.length || "No"} orders match.`)] : [];
    return [...count, ...orders.slice(0, MOST_MATCHES).map(orderButton)];
  }
  const [order] = orders;
  const due = order.due ? [`due ${order.due}`, order.late ? `late by ${order.late}` : "on time"] : [];
  const steps = table(["step", "machine", "operator", "start", "end"], order.steps.map((step) => step.cells));
  return [element("p", element("b", order.job), ` ${[...due, ...order.about].join(" · ")}`), steps];
}

function follow(text) {
  const orders = matches(text);
  const jobs = new Set(orders.map((order) => order.job));
  byId("found").replaceChildren(...describe(orders, text));
  for (const trace of gantt.data.filter((trace) => trace.customdata)) {
    const isLit = (members) => !jobs.size || members.some((job) => jobs.has(job));
    trace.marker.opacity = trace.customdata.map((members) => (isLit(members) ? 1 : 0.12));
  }
  const steps = orders.length === 1 ? orders[0].steps : [];
  const route = gantt.data.at(-1);
  route.x = steps.flatMap((step) => [step.start, step.end]);
  route.y = steps.flatMap((step) => [step.lane, step.lane]);
  gantt.layout.xaxis = {...gantt.layout.xaxis, autorange: !steps.length && !opening};
  if (opening) gantt.layout.xaxis.range = [...opening];
  if (steps.length) {
    const [first, last] = [route.x[0], route.x.at(-1)].map(milliseconds);
    const margin = Math.max((last - first) / 20, 60000);
    gantt.layout.xaxis.range = [first - margin, last + margin].map((time) => new Date(time).toISOString().slice(0, 19));
  }
  Plotly.react(gantt, gantt.data, {...gantt.layout, datarevision: text}).then(labelWhatShows);
}

// A long plan comes with labels for its first days alone, since drawing them all would take a minute.
function labelWhatShows() {
  const [first, last] = gantt.layout.xaxis.range.map(milliseconds);
  const traces = gantt.data.filter((trace) => trace.text && trace.customdata && !["setup", "pause", "held"].includes(trace.name));
  const lacking = traces.flatMap((trace) => trace.base.flatMap((start, bar) => {
    const shows = !trace.text[bar] && milliseconds(start) <= last && milliseconds(start) + trace.x[bar] >= first;
    return shows ? [[trace, bar]] : [];
  }));
  if (!lacking.length || lacking.length > plan.mostLabels) return;
  for (const [trace, bar] of lacking) trace.text[bar] = trace.hovertext[bar].split("<br>")[0];
  Plotly.redraw(gantt);
}

function choose(job) {
  byId("find").value = job;
  follow(job);
}

function showLists() {
  const [kind, name] = JSON.parse(byId("whose").value);
  const isWanted = (list) => list.day === byId("day").value && list.kind === kind && (name === null || list.name === name);
  const section = (list) => element("section", element("h3", `${list.name}, ${list.day}`), table(list.heads, list.rows));
  const sections = plan.lists.filter(isWanted).map(section);
  byId("lists").replaceChildren(...(sections.length ? sections : [element("p", "No work is planned then.")]));
}

byId("orders").append(...plan.orders.map((order) => new Option(order.about.join(", "), order.job)));
byId("find").addEventListener("input", (event) => follow(event.target.value));
gantt.on("plotly_click", ({points: [point]}) => point.customdata && choose(point.customdata[0]));
gantt.on("plotly_relayout", labelWhatShows);
document.addEventListener("click", ({target}) => {
  if (target.matches("button.order")) {
    choose(target.value);
    byId("find").scrollIntoView();
  }
});

byId("day").append(...[...new Set(plan.lists.map((list) => list.day))].map((day) => new Option(day)));
for (const kind of new Set(plan.lists.map((list) => list.kind))) {
  const names = plan.resources.filter((resource) => resource[0] === kind).map((resource) => resource[1]);
  const option = (name) => new Option(name ?? `all ${kind}s`, JSON.stringify([kind, name]));
  byId("whose").append(...[null, ...names].map(option));
}
byId("day").addEventListener("change", showLists);
byId("whose").addEventListener("change", showLists);
if (plan.lists.length) showLists();

byId("print").addEventListener("click", () => {
  document.body.classList.add("lists-only");
  window.print();
});
window.addEventListener("afterprint", () => document.body.classList.remove("lists-only"));
// A plot that was drawn while folded away has no width yet.
byId("search").addEventListener("toggle", ({target}) => {
  if (target.open) target.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.Plots.resize(plot));
});
