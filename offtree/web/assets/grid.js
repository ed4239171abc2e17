// Draws what grid.py's `grid_data` gives.

function drawGrid({ actions, rows, held }) {
  const colours = actions.map(({ colour }) => `rgb(${colour})`);
  const swatch = (at) => make("span.swatch", { style: { background: colours[at] } });
  const row = (kind, tag, ...cells) => make(`tr.${kind}`, {}, cells.map((c) => make(tag, {}, c)));
  const cells = rows.flat();
  const detail = make("div.combos");
  const buttons = cells.map(drawCell);
  const holdsIt = (cell) => cell.hands.some(([hand]) => hand === held);
  let chosen = cells.findIndex(holdsIt);
  buttons[chosen]?.classList.add("held");

  function drawCell(cell, index) {
    const mix = cell.chances.map((chance, at) => `${actions[at].name} ${percent(chance)}`);
    const ariaLabel = `${cell.name}: ${cell.fill ? mix.join(", ") : "not in the range"}`;
    let edge = 0;
    const stops = cell.chances.map((p, at) => `${colours[at]} ${edge}% ${(edge += 100 * p)}%`);
    const style = {
      backgroundImage: `linear-gradient(to right, ${stops})`,
      backgroundSize: `100% ${Math.max(100 * cell.fill, 6)}%`,
    };
    const properties = { ariaLabel, tabIndex: -1, onclick: () => choose(index) };
    if (!cell.fill) return make("button.cell.empty", properties, cell.name);
    return make("button.cell", { ...properties, style }, cell.name);
  }

  function choose(index) {
    if (buttons[chosen]) Object.assign(buttons[chosen], { ariaPressed: "false", tabIndex: -1 });
    Object.assign(buttons[(chosen = index)], { ariaPressed: "true", tabIndex: 0 });
    const { name, hands } = cells[index];
    const heads = actions.map(({ name: title }, at) =>
      Object.assign(swatch(at), { title, role: "img", ariaLabel: title }),
    );
    const lines = hands.map(([hand, ...shares]) =>
      row(hand === held ? "held" : "", "td", smallCards(splitCards(hand)), ...shares.map(percent)),
    );
    detail.replaceChildren(
      make("h3", {}, name),
      hands.length
        ? make("table", {}, row("", "th", "Hand", "Weight", ...heads), lines)
        : make("p.faint", {}, "No such hand is in the range."),
    );
  }

  function onkeydown(event) {
    const width = rows[0].length;
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -width, ArrowDown: width }[event.key];
    if (!step) return;
    event.preventDefault();
    if (buttons[chosen + step]) choose(chosen + step);
    buttons[chosen].focus();
  }

  choose(chosen >= 0 ? chosen : Math.max(cells.findIndex((cell) => cell.fill), 0));
  const lines = rows.map(({ length }, at) => buttons.slice(at * length, (at + 1) * length));
  const legend = actions.map(({ name, share }, at) =>
    row("", "td", [swatch(at), ` ${name}`], `${(100 * share).toFixed(1)}%`),
  );
  const how =
    (rows.length > 1 ? "Suited hands are above the diagonal. " : "") +
    "A cell is split by how often its hands take each action, and filled to the height of their " +
    "weight: how often they come this far, beside the likeliest hand.";
  return make(
    "div.range",
    {},
    make(
      "div.cells",
      { role: "group", ariaLabel: "The range", onkeydown },
      lines.map((line) => make("div", {}, line)),
    ),
    make(
      "div",
      {},
      make("h3", {}, "The whole range"),
      make("table", {}, legend),
      detail,
      make("p.faint", {}, how),
    ),
  );
}
