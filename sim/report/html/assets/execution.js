// An execution: a column for each thread, a row for each step, and arrows between the steps.

const MOST_STEPS = 2000;
const first = Math.max(0, data.steps.length - MOST_STEPS);
const threads = [...new Set(data.steps.map((step) => step.thread))].sort((a, b) => a - b);
const grid = byId("steps");
const svg = byId("arrows");
const boxes = new Map();

function stepBox(step, position) {
  const source = step.source === null ? "" : `reads step ${step.source + 1}`;
  const box = element("div", step.blamed ? "step blamed" : "step",
    element("div", "code", element("span", "soft", `${position + 1} `), element("b", "", step.what)),
    element("div", "code soft", [step.where, step.code].filter(Boolean).join("  ")),
    element("div", step.remark ? "remark" : "soft", step.remark || source));
  box.style.gridArea = `${position - first + 2} / ${threads.indexOf(step.thread) + 1}`;
  box.tabIndex = 0;
  box.onpointerenter = box.onfocus = () => showOnly(position);
  box.onpointerleave = box.onblur = () => showOnly(null);
  return box;
}

/** A load that synchronizes with the store that it reads has one arrow, and a thread none to itself. */
function findArrows() {
  const all = data.steps.flatMap((step, to) => [
    ...step.after.map((from) => ({ from, to, kind: "synchronizes" })),
    ...(step.source === null || step.after.includes(step.source) ? [] : [{ from: step.source, to, kind: "reads" }]),
  ]);
  const blamed = data.steps.flatMap((step, position) => (step.blamed ? [position] : []));
  if (data.race && blamed.length === 2) all.push({ from: blamed[0], to: blamed[1], kind: "races" });
  return all.filter(({ from, to }) =>
    from >= first && to >= first && data.steps[from].thread !== data.steps[to].thread);
}

const arrows = findArrows();

function showOnly(position) {
  for (const { from, to, path } of arrows) {
    path.classList.toggle("faint", position !== null && from !== position && to !== position);
  }
}

function drawArrows() {
  const middle = (box) => box.offsetTop + box.offsetHeight / 2;
  for (const arrow of arrows) {
    const [from, to] = [boxes.get(arrow.from), boxes.get(arrow.to)];
    const way = Math.sign(to.offsetLeft - from.offsetLeft);
    const start = from.offsetLeft + (way > 0 ? from.offsetWidth : 0);
    const end = to.offsetLeft + (way > 0 ? 0 : to.offsetWidth);
    // A row has one step, so the arrow crosses along its first row and turns in the last gap.
    const [bend, y0, y1] = [end - way * 56, middle(from) + 4, middle(to) - 4];
    const head = (x, y, side) => `M${x - side * 8} ${y - 5}L${x} ${y}L${x - side * 8} ${y + 5}`;
    arrow.path.setAttribute("d", `M${start} ${y0}H${bend}C${bend + way * 40} ${y0} ${end - way * 48} ${y1} ${end} ${y1}` +
      head(end, y1, way) + (arrow.kind === "races" ? head(start, y0, -way) : ""));
  }
}

showHeading(data, data.verdict, data.reason);
grid.style.gridTemplateColumns = `repeat(${threads.length}, minmax(230px, 1fr))`;
for (const thread of threads) grid.append(element("h2", "", thread === 0 ? "t0 (main)" : `t${thread}`));
data.steps.forEach((step, position) => position >= first && boxes.set(position, stepBox(step, position)));
grid.append(...boxes.values());
for (const arrow of arrows) {
  arrow.path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
  arrow.path.classList.add(arrow.kind);
}
byId("legend").append(swatch("is read by", "accent"), swatch("synchronizes with", "ok"),
  ...(data.race ? [swatch("races with", "violation")] : []));
byId("left-out").hidden = first === 0;
byId("left-out").textContent = `The first ${counted(first, "step")} are left out; --json has them all.`;
startPage(drawArrows, {});
