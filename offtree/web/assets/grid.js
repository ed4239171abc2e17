// Draws what grid.py's `grid_data` gives.

const ACTIONS_A_TABLE = 5; // more headings would not fit beside each other on a phone

let moveInGrid = null; // of the grid that was drawn or clicked last

addEventListener("keydown", (event) => {
  const shown = document.querySelector(".cells")?.offsetParent;
  if (!shown || !ARROWS[event.key] || !isShortcut(event)) return;
  event.preventDefault();
  moveInGrid(event.key);
});

const swatch = ({ colour }) => make("span.swatch", { style: { background: `rgb(${colour})` } });

function drawGrid({ actions, rows, held }, explain = true) {
  const cells = rows.flat();
  const width = rows[0].length;
  const combos = make("div.combos");
  const buttons = cells.map((cell) => drawCell(cell, actions));
  let chosen = cells.findIndex((cell) => cell.hands.some(([hand]) => hand === held));
  buttons[chosen]?.classList.add("held");

  function choose(index) {
    if (buttons[chosen]) Object.assign(buttons[chosen], { ariaPressed: "false", tabIndex: -1 });
    chosen = index;
    Object.assign(buttons[chosen], { ariaPressed: "true", tabIndex: 0 });
    const cell = cells[chosen];
    const none = cell.hands.length ? "Such hands hardly ever come this far." : "No such hand is in the range.";
    const rare = !cell.fill && make("p.faint", {}, none);
    const parts = [make("h3", {}, cell.name), rare, ...drawCombos(cell, actions, held)];
    combos.replaceChildren(...parts.filter(Boolean));
  }

  buttons.forEach((button, index) => {
    button.onclick = () => {
      moveInGrid = move;
      choose(index);
      combos.scrollIntoView({ block: "nearest" });
    };
  });
  function move(key) {
    const column = (chosen % width) + (key === "ArrowRight") - (key === "ArrowLeft");
    const row = Math.floor(chosen / width) + (key === "ArrowDown") - (key === "ArrowUp");
    if (rows[row]?.[column]) choose(row * width + column);
    buttons[chosen].focus();
  }
  moveInGrid = move;
  choose(chosen >= 0 ? chosen : Math.max(cells.findIndex((cell) => cell.fill), 0));

  const lines = rows.map((_, at) => make("div", {}, buttons.slice(at * width, (at + 1) * width)));
  const legend = actions.map((action) => {
    const share = make("b", {}, `${(100 * action.share).toFixed(1)}%`);
    return make("li", {}, swatch(action), ` ${action.name} `, share);
  });
  const how = [
    rows.length > 1 && "Suited hands are above the diagonal. ",
    "A cell is split by how often its hands take each action, and filled to the height of their ",
    "weight: how often they come this far, beside the likeliest hand. ",
    cells.some((cell) => cell.values) && "Beneath a hand's share of an action is that action's value. ",
    held && "The hand that was held has a gold frame. ",
    "Choose a cell, or use the arrow keys, to see its hands.",
  ];
  return make(
    "div.range",
    {},
    make("ul.legend", { ariaLabel: "How often the whole range takes each action" }, legend),
    make("div.cells", { role: "group", ariaLabel: "The range" }, lines),
    make("div", {}, combos, explain && make("p.faint", {}, how)),
  );
}

function drawCell({ name, fill, chances }, actions) {
  const mix = chances.map((chance, at) => `${actions[at].name} ${percent(chance)}`);
  const ariaLabel = `${name}: ${fill ? mix.join(", ") : "not in the range"}`;
  const label = [name.slice(0, 2), make("span", {}, name.slice(2))];
  if (!fill) return make("button.cell.empty", { ariaLabel, tabIndex: -1 }, label);
  let edge = 0;
  const stops = chances.map((p, at) => `rgb(${actions[at].colour}) ${edge}% ${(edge += 100 * p)}%`);
  const style = {
    backgroundImage: `linear-gradient(to right, ${stops})`,
    backgroundSize: `100% ${Math.max(100 * fill, 6)}%`,
  };
  return make("button.cell", { ariaLabel, tabIndex: -1, style }, label);
}

/** A row for each hand of a cell, and a column for each action that is taken or valued. */
function drawCombos({ hands, values }, actions, held) {
  const taken = [...actions.keys()].filter((at) => values || hands.some(([, , ...chances]) => chances[at]));
  if (!hands.length) return [];
  const count = Math.ceil(taken.length / ACTIONS_A_TABLE);
  const each = Math.ceil(taken.length / count);
  return Array.from({ length: count }, (_, table) => {
    const columns = taken.slice(table * each, (table + 1) * each);
    const heads = ["Hand", "Weight", ...columns.map((at) => [actions[at].name, swatch(actions[at])])];
    const lines = hands.map(([hand, weight, ...chances], row) => {
      const worth = (at) => values && make("small", {}, values[row][at]?.toFixed(2) ?? "?");
      const shares = columns.map((at) => [percent(chances[at]), worth(at)]);
      const entries = [smallCards(splitCards(hand)), percent(weight), ...shares].map((it) => make("td", {}, it));
      return make(hand === held ? "tr.held" : "tr", {}, entries);
    });
    return make("table", {}, make("tr", {}, heads.map((head) => make("th", {}, head))), lines);
  });
}
