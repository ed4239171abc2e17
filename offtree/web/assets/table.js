// The table. The server knows the rules and sends the whole view each time; see table.py.

const PAUSE_MS = 450; // before each action of the bot, so that the eye can follow
const DOUBLE_TAP_MS = 500;
const LOOK_MS = 2000; // between looks for what another tab has done, and for the session's end

const NOT_DONE = "Another tab had played on, so that was not done.";
const NOT_STUDIED = "the table has moved on, so your habits were not studied";

const sizeButtons = [...byId("sizes").children];
const field = byId("amount");
let view = { table: data }; // it has a `hand` only while the person has a seat
let pending = null; // the name of the request that is under way
let requests = 0;
let settling = null;

function say(text, kind = "") {
  byId("status").replaceChildren(make(`span.${kind}`, {}, text));
}

const botToAct = ({ hand, choices }) => Boolean(hand && !hand.won && !choices);
const typing = () => document.activeElement === field;

/** Makes a request, and shows what comes of it. */
async function request(name, fields) {
  if (pending) return;
  pending = name;
  requests++;
  showControls();
  const reply = await post(name, { moment: view.moment, ...fields });
  pending = null;
  if (reply.error_msg) {
    showControls();
    say(`${capital(reply.error_msg)}.`, "lost");
    if (fields?.action === field.value) field.focus();
    return;
  }
  settle();
  show(reply);
  if (name === "leave") scrollTo(0, 0); // to the final score
  // A request that was sent again has found its own work done.
  if (reply.passed && !reply.repeated) say(NOT_DONE, "lost");
  await followBot();
}

/** Until it is the person's turn again. */
async function followBot() {
  while (botToAct(view) && !pending) {
    pending = "wait";
    requests++;
    const [reply] = await Promise.all([post("wait", { moment: view.moment }), sleep(PAUSE_MS)]);
    pending = null;
    if (reply.error_msg) return say(`${capital(reply.error_msg)}.`, "lost");
    show(reply);
  }
}

async function look() {
  if (pending || document.hidden) return;
  const requestsBefore = requests;
  const reply = await postOnce("look");
  if (!reply?.table || requests !== requestsBefore) return;
  const changed = reply.moment !== view.moment || reply.table.run !== view.table.run;
  if (changed || "ended" in reply) show(reply);
  await followBot();
}

/** The second tap of a double tap must not land on the button that the first has brought up. */
function settle() {
  byId("play").classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => byId("play").classList.remove("settling"), DOUBLE_TAP_MS);
}

function handInView() {
  const { hand, table, you = 0 } = view;
  const names = you ? [table.bot, "You"] : ["You", table.bot];
  return readHand({ ...(hand ?? table.undealt), names, you });
}

function show(next) {
  view = next;
  const hand = handInView();
  const moments = momentsOf(hand);
  const now = { ...moments.at(-1), actor: view.actor, thinking: botToAct(view) };
  const story = byId("story");
  byId("felt").replaceChildren(drawFelt(hand, now, hand.you));
  story.replaceChildren(...(view.hand ? moments.flatMap(({ lines }) => lines) : []));
  byId("number").textContent = view.hand ? `Hand ${chips(view.number)}` : "How to play";
  byId("leaving").close();
  // So that Enter deals, unless it ends a size, or is the second of two.
  if (hand.won && !typing()) setTimeout(offerDeal, DOUBLE_TAP_MS);
  if (!typing()) field.value = view.choices?.sizes?.find(Boolean) ?? "";
  openReview(false);
  openGrades(false);
  showAbout(view.table);
  showScore(view.hand ? view : keptSeat());
  showControls();
  showStatus(hand);
  story.scrollTop = story.scrollHeight;
}

function offerDeal() {
  if (document.activeElement === document.body) byId("deal").focus({ preventScroll: true });
}

function showAbout({ bot, game, noLimit, reviews, grades, idleSeconds, undealt }) {
  const minutes = idleSeconds / 60;
  document.title = `Play ${bot}`;
  byId("bot").textContent = bot;
  byId("stakes").textContent = game;
  byId("welcome").hidden = Boolean(view.hand);
  byId("about-stacks").hidden = undealt.stacks.includes(null);
  byId("about-no-limit").hidden = !noLimit;
  byId("about-limit").hidden = noLimit;
  byId("about-reviews").hidden = !reviews;
  byId("about-grades").hidden = !grades;
  byId("idle").textContent = minutes % 1 ? counted(idleSeconds, "second") : counted(minutes, "minute");
}

function showStatus(hand) {
  if (!view.hand) {
    const { ended } = keptSeat();
    return ended ? say(`Your last session is over: ${ended}.`, "note") : say("Deal to take a seat.");
  }
  if (botToAct(view)) return say(`${view.table.bot} is thinking…`, "faint");
  const [position, , , words] = hand.steps.at(-1) ?? [];
  const last = words && position !== hand.you ? `${sentence(hand, position, words)}. ` : "";
  if (!hand.won) return say(`${last}Your turn.`);
  const won = hand.won[hand.you];
  const result = `You ${won > 0 ? "win" : "lose"} ${chips(Math.abs(won))}.`;
  say(last + (won ? result : "The pot is split."), outcome(won));
}

function showScore({ score, ended }) {
  if (!score) return byId("score").replaceChildren("No hands yet");
  const interval = score.ci95_mbb === null ? "" : ` ± ${chips(Math.round(score.ci95_mbb))}`;
  const title = "Thousandths of a big blind a hand, with the 95% confidence interval";
  byId("score").replaceChildren(
    ended ? "Last session: " : "",
    make(`b.${outcome(score.chips)}`, {}, signed(score.chips)),
    ` in ${counted(score.hands, "hand")} · `,
    make("abbr", { title }, `${signed(Math.round(score.mbb_per_hand))}${interval} mbb/hand`),
  );
}

/** The size field stays open all through a hand, so that what is typed early lands in it. */
function showControls() {
  const { hand, table } = view;
  const inHand = pending === "deal" || Boolean(hand && !hand.won);
  const choices = pending ? null : view.choices;
  byId("choices").hidden = !inHand;
  byId("between").hidden = inHand;
  byId("deal").firstChild.textContent = hand ? "Next hand" : "Deal";
  byId("ask-review").hidden = !(hand && table.reviews);
  byId("ask-grades").hidden = !(hand && table.grades);
  byId("leave").hidden = !hand;
  byId("leave").disabled = Boolean(pending) || botToAct(view);
  byId("fold").disabled = !choices?.fold;
  byId("call").disabled = !choices;
  byId("call").firstChild.textContent = capital(choices?.call ?? "check");
  byId("raise").disabled = !choices?.raise;
  byId("raise").firstChild.textContent = capital(choices?.raise ?? "bet");
  byId("raise").lastChild.hidden = table.noLimit;
  byId("size").hidden = byId("sizes").hidden = !table.noLimit;
  sizeButtons.forEach((button, at) => {
    const size = choices?.sizes?.[at];
    button.disabled = !size;
    button.lastChild.textContent = size ? chips(size) : "\u00a0";
  });
  if (!inHand) field.blur();
}

async function review() {
  const asked = view;
  settle();
  openReview(true);
  showInReview(make("p.thinking", {}, "Working out its range"));
  const reply = await post("review", { moment: view.moment });
  if (view !== asked) return;
  if (reply.decisions) return showReview(handInView(), reply);
  if (reply.error_msg) {
    byId("ask-review").disabled = false;
    return showInReview(make("p.lost", {}, `${capital(reply.error_msg)}.`));
  }
  show(reply);
  if (reply.passed) say(NOT_DONE, "lost");
}

function openGrades(open) {
  byId("grades").hidden = !open;
  byId("ask-grades").disabled = open;
}

async function grade() {
  const asked = view;
  settle();
  openGrades(true);
  byId("grades").replaceChildren(make("p.thinking", {}, "Solving your decisions"));
  const reply = await post("grade", { moment: view.moment });
  if (view !== asked) return;
  if (reply.grades) {
    byId("grades").replaceChildren(...drawGrades(handInView(), reply.grades));
    byId("grades").scrollIntoView({ block: "nearest" });
    return followHabits(asked);
  }
  if (reply.error_msg) {
    byId("ask-grades").disabled = false;
    return byId("grades").replaceChildren(make("p.lost", {}, `${capital(reply.error_msg)}.`));
  }
  show(reply);
  if (reply.passed) say(NOT_DONE, "lost");
}

/** Until every hand of the sitting has been studied, or the person plays on. */
async function followHabits(asked) {
  const place = make("div.habits", {}, make("p.thinking", {}, "Studying your habits"));
  byId("grades").append(place);
  for (;;) {
    const reply = await post("habits", { moment: asked.moment });
    if (view !== asked) return;
    if (!reply.leaks) return place.replaceChildren(make("p.lost", {}, `${capital(reply.error_msg ?? NOT_STUDIED)}.`));
    place.replaceChildren(...drawHabits(reply));
    if (!reply.waiting) return;
  }
}

function drawHabits({ leaks, studied, waiting }) {
  const hands = counted(studied, "hand");
  const notes = leaks.map(({ text, cases }) => make("li", {}, capital(text), make("span.faint", {}, ` (${counted(cases, "case")})`)));
  const found = notes.length
    ? [make("p", {}, `After ${hands}, a bot that adapts would have these notes on you:`), make("ul", {}, notes)]
    : [make("p", {}, `After ${hands}, a bot that adapts would see no clear leak in your play.`)];
  return waiting ? [...found, make("p.thinking", {}, `Studying ${counted(waiting, "more hand")}`)] : found;
}

function act(action) {
  document.activeElement.blur(); // the keys are for the buttons again
  return request("act", { action });
}

function submitField() {
  if (!view.choices || pending) return say("It is not your turn yet.", "faint");
  if (field.value.trim()) return act(field.value);
  say("Type the chips, or a share of the pot such as 60%.", "lost");
  field.focus();
}

function askToLeave() {
  if (view.hand.won) return request("leave");
  byId("at-stake").textContent = chips(view.atStake);
  byId("leaving").showModal();
}

byId("deal").onclick = () => {
  byId("deal").blur();
  request("deal");
};
byId("fold").onclick = () => act("fold");
byId("call").onclick = () => act("call");
byId("raise").onclick = () => (view.table.noLimit ? submitField() : act("raise"));
sizeButtons.forEach((button, at) => (button.onclick = () => act(`bet ${view.choices.sizes[at]}`)));
byId("actions").onsubmit = (event) => {
  event.preventDefault();
  submitField();
};
byId("size").onclick = () => field.focus();
field.onfocus = () => field.select();
field.onkeydown = (event) => {
  if (event.key === "Escape") field.blur();
};
byId("ask-review").onclick = review;
byId("ask-grades").onclick = grade;
byId("leave").onclick = askToLeave;
byId("stay").onclick = () => byId("leaving").close();
byId("forfeit").onclick = () => request("leave");

show(view);
offerDeal();
look();
setInterval(look, LOOK_MS);
document.addEventListener("visibilitychange", look);
