// Draws the state that the server holds. All text is set through textContent, so it stays text.
"use strict";

const POLL_MILLISECONDS = 200;
// A decision older than this many seconds, or than two samples if that is longer, is withdrawn.
const STALE_SECONDS = 2;
const MARGIN = { left: 44, right: 16, top: 6, bottom: 20 };

let state = null;
let madeAt = 0; // When the state's last sample arrived, on this page's clock in seconds.
let connected = true;

const now = () => performance.now() / 1000;
const short = (value) => String(Number(value.toPrecision(3)));

function say(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) element.textContent = text;
}

// A chance is rounded down, so that the page never shows the chance needed beside a no-go.
function percent(chance) {
  if (chance > 0.99) return "over 99%";
  return chance < 0.01 ? "under 1%" : `${Math.floor(100 * chance + 1e-9)}%`;
}

function countdown(age) {
  if (state.go) {
    const left = Math.floor(state.go_for - age);
    return left >= 1 ? `Start within ${left} s` : "Start now";
  }
  if (state.status !== "good") return "The forecast cannot be trusted";
  if (state.wait === null) return "No window in sight";
  return `Next window in ${Math.max(1, Math.ceil(state.wait - age))} s`;
}

function showDecision() {
  const age = now() - madeAt;
  if (state === null || age > Math.max(STALE_SECONDS, 2 * state.step)) {
    document.body.dataset.call = "stopped";
    say("call", "NO DATA");
    say("chance", state === null ? "Waiting for samples" : "Do not act on this page");
    say("countdown", state === null ? "" : `Last sample ${Math.floor(age)} s ago`);
    say("status", connected ? "" : "The forecaster does not answer.");
    return;
  }
  document.body.dataset.call = state.go ? "go" : "no-go";
  say("title", state.title);
  say("call", state.go ? "GO" : "NO-GO");
  const trusted = state.status === "good";
  say("chance", trusted ? `Chance ${percent(state.probability)}` : `Status: ${state.status}`);
  say("countdown", countdown(age));
  say(
    "question",
    `Go needs a ${short(100 * state.needed)}% chance that every limit holds ` +
      `for the next ${short(state.duration)} s.`,
  );
  const reasons = state.reasons.map((reason) => reason.replaceAll("_", " ")).join(", ");
  const silent = state.data_age >= 1 ? ` Last good sample ${Math.floor(state.data_age)} s ago.` : "";
  say("status", (reasons ? `Why: ${reasons}.` : `Status: ${state.status}.`) + silent);
}

function add(svg, tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

// The SVG path through [x, y] points. A null, which is a missing sample, breaks the line.
function line(points) {
  return points.map((point, i) => (point ? `${points[i - 1] ? "L" : "M"}${point}` : "")).join("");
}

function drawChart(svg, chart) {
  const { width, height } = svg.getBoundingClientRect();
  const values = [...chart.past, ...chart.lower, ...chart.upper, ...chart.limits];
  const known = values.filter((value) => value !== null);
  const padding = 0.08 * (Math.max(...known) - Math.min(...known)) || 1;
  const [least, most] = [Math.min(...known) - padding, Math.max(...known) + padding];
  const floor = height - MARGIN.bottom;
  // Times are seconds after the last sample, but the axis counts from now.
  const [first, last] = [-state.past_seconds, state.horizon];
  const x = (time) =>
    MARGIN.left + ((time - first) / (last - first)) * (width - MARGIN.left - MARGIN.right);
  const y = (value) => floor - ((value - least) / (most - least)) * (floor - MARGIN.top);
  const curve = (series, time) =>
    series.map((value, i) => (value === null || time(i) < first ? null : [x(time(i)), y(value)]));
  const ahead = (series) => curve(series, (i) => (i + 1) * chart.step);
  const draw = (name, d) => add(svg, "path", { class: name, d });

  svg.replaceChildren();
  const [opens, closes] = [x(state.delay), x(state.delay + state.duration)];
  draw("window", `M${opens},${MARGIN.top}V${floor}H${closes}V${MARGIN.top}`);
  draw("axis", `M${x(first)},${floor}H${x(last)}M${opens},${MARGIN.top}V${floor}`);
  const spacing = 10 * Math.ceil(((last - first) * 55) / width / 10);
  for (let t = Math.ceil((first - state.delay) / spacing) * spacing; t + state.delay <= last; t += spacing) {
    const label = t === 0 ? "now" : `${t} s`;
    add(svg, "text", { x: x(t + state.delay), y: height - 4, "text-anchor": "middle" }, label);
  }
  const past = curve(chart.past, (i) => -i * chart.step);
  draw("band", line([...ahead(chart.lower), ...ahead(chart.upper).reverse()]));
  draw("past", line(past));
  draw("mean", line([past[0], ...ahead(chart.mean)]));
  for (const limit of chart.limits) {
    draw("limit", `M${x(first)},${y(limit)}H${x(last)}`);
    add(svg, "text", { x: MARGIN.left - 5, y: y(limit) + 4, "text-anchor": "end" }, short(limit));
  }
}

function showCharts() {
  const charts = document.getElementById("charts");
  if (charts.children.length !== state.charts.length) {
    const blank = "<figure><figcaption></figcaption><svg role='img'></svg></figure>";
    charts.innerHTML = blank.repeat(state.charts.length);
  }
  state.charts.forEach((chart, i) => {
    const [caption, svg] = charts.children[i].children;
    caption.textContent = chart.unit ? `${chart.name} (${chart.unit})` : chart.name;
    svg.setAttribute("aria-label", `The recent and forecast ${chart.name}`);
    drawChart(svg, chart);
  });
}

async function poll() {
  try {
    const asked = now();
    const reply = await (await fetch("state", { signal: AbortSignal.timeout(2000) })).json();
    [state, madeAt, connected] = [reply.state, asked - reply.age, true];
  } catch {
    connected = false;
  }
  setTimeout(poll, POLL_MILLISECONDS);
  showDecision();
  if (state !== null) showCharts();
}

// The decision ages on a timer of its own, so a request that hangs cannot leave a go on the screen.
setInterval(showDecision, POLL_MILLISECONDS);
poll();
