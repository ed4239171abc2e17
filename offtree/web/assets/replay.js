// Steps through the hands that replay.py has packed. Only what is on the screen is unpacked.

const PAGE = 15;
const SHORT_PART = 12; // a longer name, as in a tournament, must leave room for the hand's number
const [PLACE_IN_LOG, NUMBER] = [0, 1];
const ADDRESS_DELAY_MS = 100; // browsers refuse an address for each repeat of a held key

const inLogOrder = (a, b) => a[PLACE_IN_LOG] - b[PLACE_IN_LOG];
let rows = data.hands;
let chosen, page, hand, moments, shown, addressTimer;

function unpack([place, number, part, cards, round, ...places]) {
  const [names, deck, stacks, posts, made, won, payout, ...steps] = places.map((at) => data.shared[at]);
  const drawn = { cards, round, deck, stacks, posts, steps, made, won, payout };
  return readHand({ ...drawn, names, number, part: data.parts[part], grades: data.grades?.[place] });
}

/** In the log's order. Both halves of a duplicate match have the same numbers. */
const rowsNumbered = (number) => rows.filter((row) => row[NUMBER] === number).sort(inLogOrder);

/** After the chosen hand if that has this number, and otherwise the first. */
function nextNumbered(number) {
  const found = rowsNumbered(number);
  return rows.indexOf(found[(found.indexOf(rows[chosen]) + 1) % found.length]);
}

function choose(index) {
  chosen = index;
  hand = unpack(rows[index]);
  moments = momentsOf(hand);
  byId("number").textContent = `Hand ${hand.number}${hand.part && `, ${hand.part}`}`;
  byId("story").replaceChildren(...moments.flatMap(({ lines }) => lines));
  if (hand.grades) byId("grades").replaceChildren(...drawGrades(hand, hand.grades));
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === rows.length - 1;
  byId("twin").disabled = rowsNumbered(hand.number).length < 2;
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
  hand.grades?.forEach(({ step }, at) => byId("grades").children[at].classList.toggle("later", step >= moment.taken));
  const latest = moment.lines.at(-1);
  const told = moment.over ? payoutOf(hand) : [[...latest.cloneNode(true).childNodes]];
  byId("status").replaceChildren(...told.map((parts) => make("p", {}, parts)));
  byId("story").scrollTop = latest.offsetTop - byId("story").clientHeight / 2;
  byId("start").disabled = byId("back").disabled = index === 0;
  byId("end").disabled = byId("forward").disabled = index === moments.length - 1;
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_DELAY_MS);
}

function writeAddress() {
  const address = new URLSearchParams({ hand: hand.number });
  const nth = rowsNumbered(hand.number).indexOf(rows[chosen]) + 1;
  if (nth > 1) address.set("nth", nth);
  if (shown) address.set("step", shown);
  if (rows !== data.hands) address.set("order", "log");
  history.replaceState(null, "", `#${address}`);
}

function followAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  setOrder(address.get("order") === "log" ? "log" : "pot");
  const row = rowsNumbered(address.get("hand"))[(address.get("nth") ?? 1) - 1];
  choose(row ? rows.indexOf(row) : 0);
  const step = Number(address.get("step"));
  if (row && moments[step]) showMoment(step);
  if (!row && address.has("hand")) {
    byId("status").replaceChildren(make("p.lost", {}, `This page has no hand ${address.get("hand")}.`));
  }
}

function setOrder(order) {
  byId("order").value = order;
  rows = order === "pot" ? data.hands : [...data.hands].sort(inLogOrder);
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
  const listedHand = unpack(row);
  const { number, part, pot, board, grades } = listedHand;
  const onclick = () => {
    choose(index);
    byId("play").scrollIntoView({ block: "nearest" });
  };
  const entry = make(
    "button",
    { ariaCurrent: String(index === chosen), onclick },
    part.length > SHORT_PART ? drawClipped(`Hand ${number}, ${part}`) : drawClipped(`Hand ${number}`, part && `, ${part}`),
    make("b", {}, grades ? `Loss ${chips(lossOf(grades))}` : `Pot ${chips(pot)}`),
    drawClipped(...resultOf(listedHand)),
    smallCards(board),
  );
  return make("li", {}, entry);
}

/** Who takes the pots, and a few words more. */
function resultOf({ names, winners, won, atExpectation }) {
  const who = listed(winners.map((position) => names[position]));
  if (atExpectation) return [who, " (paid at EV)"];
  return [who, winners.length === 1 ? ` ${signed(won[winners[0]])}` : " share"];
}

/** Where there is no room, only the first part is cut short. */
function drawClipped(long, whole) {
  return make("span.clipped", {}, make("span", { title: long }, long), make("span", {}, whole));
}

byId("start").onclick = () => showMoment(0);
byId("back").onclick = () => showMoment(shown - 1);
byId("forward").onclick = () => showMoment(shown + 1);
byId("end").onclick = () => showMoment(moments.length - 1);
byId("previous").onclick = () => choose(chosen - 1);
byId("next").onclick = () => choose(chosen + 1);
byId("twin").onclick = () => choose(nextNumbered(hand.number));
byId("earlier").onclick = () => showPage(page - 1);
byId("later").onclick = () => showPage(page + 1);
byId("order").onchange = ({ target }) => {
  setOrder(target.value);
  choose(0);
  target.blur(); // the arrow keys are for the hand again
};
byId("wanted").oninput = ({ target }) => target.setCustomValidity("");
byId("tools").onsubmit = (event) => {
  event.preventDefault();
  const field = byId("wanted");
  const typed = field.value.trim();
  const index = Math.max(nextNumbered(typed), nextNumbered(typed.replaceAll(/[#,]/g, "")));
  if (index < 0) {
    field.setCustomValidity("This page has no hand of that number.");
    return field.reportValidity();
  }
  choose(index);
  field.blur();
  byId("play").scrollIntoView({ block: "nearest" });
};
addEventListener("hashchange", followAddress);

byId("title").append(data.title);
if (data.grades) {
  byId("count").append(capital(data.headline));
  byId("order").options[0].text = "Largest losses first";
  byId("grades").hidden = false;
} else {
  const total = counted(data.total, "hand");
  byId("count").append(rows.length < data.total ? `The ${chips(rows.length)} largest pots of ${total}` : total);
}
byId("twin").hidden = data.parts.length < 2;
byId("twin").prepend(data.parts[0] === "first half" ? "Other half" : "Next part");
if (rows.every((row) => /^\d+$/.test(row[NUMBER]))) byId("wanted").inputMode = "numeric";
followAddress();
