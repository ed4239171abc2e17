// Steps through the hands that replay.py has packed. Only what is on the screen is unpacked.

const PAGE = 15;
const [PLACE_IN_LOG, NUMBER] = [1, 2];

let rows = data.hands;
let chosen, page, hand, moments, shown;

function unpack([pot, , number, cards, round, ...places]) {
  const [game, names, won, made, ...steps] = places.map((place) => data.shared[place]);
  const [board, ...holes] = cards.split("|");
  return { pot, number, round, game, names, won, made, steps, board, holes };
}

function choose(index) {
  chosen = index;
  hand = unpack(rows[index]);
  moments = momentsOf(hand);
  byId("number").textContent = `Hand ${hand.number}`;
  byId("story").replaceChildren(...moments.flatMap(({ lines }) => lines));
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === rows.length - 1;
  showPage(Math.floor(index / PAGE));
  showMoment(0);
}

function showMoment(index) {
  shown = index;
  const moment = moments[index];
  const [actor, round] = hand.steps[moment.taken] ?? [];
  // Each player keeps a seat from hand to hand, while the button goes round.
  const nearest = hand.names.indexOf([...hand.names].sort()[0]);
  const now = { ...moment, actor: round === moment.round ? actor : null };
  byId("felt").replaceChildren(drawFelt(hand, now, nearest));
  moments.forEach(({ lines }, at) => lines.forEach((l) => l.classList.toggle("later", at > index)));
  const latest = moment.lines.at(-1);
  byId("status").replaceChildren(...latest.cloneNode(true).childNodes);
  byId("story").scrollTop = latest.offsetTop - byId("story").clientHeight / 2;
  byId("start").disabled = byId("back").disabled = index === 0;
  byId("end").disabled = byId("forward").disabled = index === moments.length - 1;
}

function showPage(index) {
  page = index;
  const first = index * PAGE;
  const entries = rows.slice(first, first + PAGE).map((row, at) => drawEntry(row, first + at));
  const focused = byId("list").contains(document.activeElement);
  byId("list").replaceChildren(...entries);
  if (focused) byId("list").querySelector('[aria-current="true"]')?.focus({ preventScroll: true });
  const last = first + entries.length;
  byId("shown").textContent = `${chips(first + 1)} to ${chips(last)} of ${chips(rows.length)}`;
  byId("earlier").disabled = index === 0;
  byId("later").disabled = last === rows.length;
}

function drawEntry(row, index) {
  const { number, pot, won, names, board } = unpack(row);
  const most = Math.max(...won);
  const onclick = () => {
    choose(index);
    byId("play").scrollIntoView({ block: "nearest" });
  };
  const entry = make(
    "button",
    { ariaCurrent: String(index === chosen), onclick },
    make("span.faint", {}, `Hand ${number}`),
    make("b", {}, `Pot ${chips(pot)}`),
    make("span", {}, most > 0 ? `${names[won.indexOf(most)]} ${signed(most)}` : "Split"),
    smallCards(splitCards(board)),
  );
  return make("li", {}, entry);
}

byId("start").onclick = () => showMoment(0);
byId("back").onclick = () => showMoment(shown - 1);
byId("forward").onclick = () => showMoment(shown + 1);
byId("end").onclick = () => showMoment(moments.length - 1);
byId("previous").onclick = () => choose(chosen - 1);
byId("next").onclick = () => choose(chosen + 1);
byId("earlier").onclick = () => showPage(page - 1);
byId("later").onclick = () => showPage(page + 1);
byId("order").onchange = ({ target }) => {
  const inLogOrder = (a, b) => a[PLACE_IN_LOG] - b[PLACE_IN_LOG];
  rows = target.value === "pot" ? data.hands : [...data.hands].sort(inLogOrder);
  choose(0);
};
byId("wanted").oninput = ({ target }) => target.setCustomValidity("");
byId("tools").onsubmit = (event) => {
  event.preventDefault();
  const field = byId("wanted");
  const number = Number(field.value.replaceAll(",", "") || NaN);
  // Both halves of a duplicate match have the same numbers, so asking again finds the other.
  const found = [...rows.keys()].filter((index) => rows[index][NUMBER] === number);
  if (!found.length) {
    field.setCustomValidity("This page has no hand of that number.");
    return field.reportValidity();
  }
  choose(found.find((index) => index > chosen) ?? found[0]);
  field.blur();
  byId("play").scrollIntoView({ block: "nearest" });
};

const total = `${chips(data.total)} ${data.total > 1 ? "hands" : "hand"}`;
byId("title").append(data.title);
byId("count").append(rows.length < data.total ? `The ${chips(rows.length)} largest pots of ${total}` : total);
choose(0);
