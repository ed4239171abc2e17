// Draws what spot.py's `_view` gives. A saved page has one view, and a server's asks for each.

const served = !data.view;
const go = (words) => (location.hash = encodeURIComponent(words.join(",")) || "start");

function drawPath(path, words) {
  const step = (shown, count) => {
    const last = count === path.length;
    if (!served) return make("span.panel", {}, shown);
    return make("button", { disabled: last, onclick: () => go(words.slice(0, count)) }, shown);
  };
  const steps = path.map(({ word, shown }, at) => step(shown ?? smallCards([word]), at + 1));
  return served ? [step("Start", 0), ...steps] : steps;
}

function drawNext({ actions, actor, cards, players }, words) {
  if (cards.length) {
    const deck = [..."shdc"].flatMap((suit) => [..."AKQJT98765432"].map((rank) => rank + suit));
    const buttons = deck.map((card) => {
      const button = { disabled: !cards.includes(card), onclick: () => go([...words, card]) };
      return make("button", button, smallCards([card]));
    });
    return [make("div.deck", {}, buttons)];
  }
  if (!actions.length) return [make("p", {}, "The hand is over.")];
  return players[actor].grid.actions.map((action, at) => {
    const onclick = () => go([...words, actions[at]]);
    return make("button", { onclick }, swatch(action), ` ${action.name}`);
  });
}

function drawPlayer({ name, stack, value, grid }, acts) {
  const worth = value === undefined ? "" : `, value ${value.toFixed(2)}`;
  const heading = make("h2", {}, name, acts && " to act", make("span.faint", {}, `stack ${stack}${worth}`));
  return make(acts ? "section.panel" : "section.panel.idle", {}, heading, drawGrid(grid, acts));
}

function showNotes(warnings, note) {
  const lines = warnings.map((warning) => make("p.lost", {}, warning));
  byId("warnings").replaceChildren(...lines, ...(note ? [make("p.faint", {}, note)] : []));
}

function show(view) {
  const words = view.path.map(({ word }) => word);
  byId("board").replaceChildren(smallCards(view.board), ` Pot ${view.pot}`);
  byId("about").textContent =
    `Solved from ${view.start}, to an exploitability of ${view.exploitability} of that pot. ` +
    "A value is the chips that a player collects, less what it has put in since then.";
  byId("path").replaceChildren(...drawPath(view.path, words));
  showNotes(view.warnings, view.note);
  if (served) byId("next").replaceChildren(...drawNext(view, words));
  // The arrow keys go to the grid that is drawn last.
  const panels = [];
  for (const seat of view.actor === 0 ? [1, 0] : [0, 1]) {
    panels[seat] = drawPlayer(view.players[seat], seat === view.actor);
  }
  byId("players").replaceChildren(...panels);
}

function lineInAddress() {
  if (!location.hash) return data.line;
  try {
    return decodeURIComponent(location.hash.slice(1)).replace(/^start$/, "");
  } catch {
    return location.hash.slice(1);
  }
}

async function look() {
  const line = lineInAddress();
  document.body.classList.add("waiting");
  const reply = await fetch("look", { method: "POST", body: JSON.stringify({ line }) })
    .then((response) => response.json())
    .catch(() => ({ error_msg: "the server does not answer" }));
  if (line !== lineInAddress()) return;
  document.body.classList.remove("waiting");
  if (!reply.error_msg) return show(reply);
  showNotes([`That line cannot be shown: ${reply.error_msg}.`]);
  byId("path").replaceChildren(make("button", { onclick: () => go([]) }, "Start"));
}

if (served) {
  addEventListener("hashchange", look);
  look();
} else {
  show(data.view);
}
