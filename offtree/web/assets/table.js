// The table. The server knows the rules and sends the whole view each time; see table.py.

const PAUSE_MS = 450; // before each action of the bot, so that the eye can follow
const RETRY_MS = 2000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const sizeButtons = [...byId("sizes").children];
let view = null;
let busy = false;
let token = null;

function keepToken(value) {
  token = value;
  try {
    if (value) localStorage.setItem("offtree-token", value);
    else localStorage.removeItem("offtree-token");
  } catch {} // with storage turned off, only a reload loses the seat
}

function say(text, kind = "") {
  byId("status").replaceChildren(make(`span.${kind}`, {}, text));
}

/** Any request may be sent twice: an action names the moment that it answers. */
async function post(name, fields) {
  const body = JSON.stringify({ token, moment: view?.moment, ...fields });
  for (;;) {
    try {
      return await (await fetch(`table/${name}`, { method: "POST", body })).json();
    } catch {
      say("The server does not answer. Trying again…", "lost");
      await sleep(RETRY_MS);
    }
  }
}

/** Makes a request, and then follows the bot until it is the person's turn again. */
async function request(name, fields) {
  if (busy) return;
  busy = true;
  let reply = await post(name, fields);
  if (reply.ended && name === "deal") {
    keepToken(null);
    reply = await post(name);
  }
  while (!reply.error_msg) {
    keepToken(reply.token);
    show(reply);
    if (reply.choices || reply.hand.won) break;
    [reply] = await Promise.all([post("wait"), sleep(PAUSE_MS)]);
  }
  if (reply.ended || (reply.error_msg && !token)) {
    keepToken(null);
    show(null);
  }
  if (reply.error_msg && name !== "look") say(`${capital(reply.error_msg)}.`, "lost");
  busy = false;
}

function handInView() {
  const you = view?.you ?? 0;
  const undealt = { holes: ["", ""], board: "", steps: [], round: 0 };
  const names = you ? [data.bot, "You"] : ["You", data.bot];
  return { ...(view?.hand ?? undealt), game: data.game, names, you };
}

function show(next) {
  view = next;
  const hand = handInView();
  const over = Boolean(hand.won);
  const moments = momentsOf(hand);
  const thinking = view && !over && !view.choices;
  const now = { ...moments.at(-1), actor: hand.actor, thinking };
  const story = byId("story");
  byId("felt").replaceChildren(drawFelt(hand, now, hand.you));
  story.replaceChildren(...(view ? moments.flatMap(({ lines }) => lines) : []));
  byId("number").textContent = view ? `Hand ${chips(view.moment[0] + !over)}` : "How to play";
  byId("welcome").hidden = Boolean(view);
  byId("choices").hidden = !view || over;
  byId("between").hidden = !byId("choices").hidden;
  byId("ask-review").hidden = !(over && data.reviews);
  openReview(false);
  byId("leave").hidden = !view;
  byId("deal").firstChild.textContent = view ? "Next hand" : "Deal";
  byId("amount").blur(); // the keys are for the buttons again
  showScore(view?.score);
  showChoices(view?.choices);
  showStatus(hand, thinking);
  story.scrollTop = story.scrollHeight;
  if (!view || over) byId("deal").focus({ preventScroll: true });
}

function showStatus(hand, thinking) {
  if (!view) return say("Deal to take a seat.");
  if (thinking) return say(`${data.bot} is thinking…`, "faint");
  const [position, , , words] = hand.steps.at(-1) ?? [];
  const last = words && position !== hand.you ? `${sentence(hand, position, words)}. ` : "";
  if (!hand.won) return say(`${last}Your turn.`);
  const won = hand.won[hand.you];
  const result = `You ${won > 0 ? "win" : "lose"} ${chips(Math.abs(won))}.`;
  say(last + (won ? result : "The pot is split."), outcome(won));
}

function showScore(score) {
  if (!score) return byId("score").replaceChildren("No hands yet");
  const interval = score.ci95_mbb === null ? "?" : chips(Math.round(score.ci95_mbb));
  const title = "Thousandths of a big blind a hand, with the 95% confidence interval";
  byId("score").replaceChildren(
    make(`b.${outcome(score.chips)}`, {}, signed(score.chips)),
    ` in ${chips(score.hands)} ${score.hands > 1 ? "hands" : "hand"} · `,
    make("abbr", { title }, `${signed(Math.round(score.mbb_per_hand))} ± ${interval} mbb/hand`),
  );
}

function showChoices(choices) {
  const sizes = choices?.sizes ?? [];
  const [least, most] = [sizes[0], sizes.at(-1)];
  byId("fold").disabled = !choices?.fold;
  byId("call").disabled = !choices;
  byId("call").firstChild.textContent = capital(choices?.call ?? "check");
  byId("raise").firstChild.textContent = capital(choices?.raise ?? "bet");
  byId("raise").disabled = !sizes.length;
  Object.assign(byId("amount"), { disabled: least === most, value: least ?? "" });
  sizeButtons.forEach((button, at) => {
    const atAnEnd = at === 0 || at === sizes.length - 1;
    button.disabled = least === most || (!atAnEnd && sizes[at] === most);
    button.lastChild.textContent = button.disabled ? "\u00a0" : chips(sizes[at]);
  });
}

function openReview(open) {
  byId("review").hidden = !open;
  document.body.classList.toggle("reviewing", open);
}

async function review() {
  const asked = view;
  byId("ask-review").hidden = true;
  openReview(true);
  byId("readings").replaceChildren(make("p.thinking", {}, "Working out its range"));
  for (const id of ["decisions", "range"]) byId(id).replaceChildren();
  const reply = await post("review");
  if (view !== asked) return;
  if (reply.error_msg) {
    byId("ask-review").hidden = false;
    return byId("readings").replaceChildren(make("p.lost", {}, `${capital(reply.error_msg)}.`));
  }
  const hand = handInView();
  const cards = smallCards(splitCards(reply.held));
  const idle = reply.decisions.length ? "" : " and had nothing to decide";
  byId("readings").replaceChildren(
    make("p", {}, `${data.bot} held `, cards, idle),
    ...reply.readings.map((reading) => drawReading(hand, reading)),
  );
  const tabs = reply.decisions.map(({ step, grid }) => {
    const [, round, , words] = hand.steps[step];
    const tab = make("button", {}, `${data.game.rounds[round]}: ${words}`);
    tab.onclick = () => {
      for (const other of tabs) other.ariaPressed = String(other === tab);
      const note = "Its play here with every hand that the final board leaves.";
      const intro = make("p.faint", {}, note);
      if (round) intro.prepend(smallCards(boardAt(hand, round)), " ");
      byId("range").replaceChildren(intro, drawGrid(grid));
    };
    return tab;
  });
  byId("decisions").replaceChildren(...tabs);
  tabs.at(-1)?.click();
  tabs.at(-1)?.focus({ preventScroll: true });
  byId("story").scrollTop = byId("story").scrollHeight;
  byId("review").scrollIntoView({ block: "nearest" });
}

function drawReading(hand, { step, pots, read_as }) {
  const [, round, , words] = hand.steps[step];
  const ways = Object.entries(read_as).sort((a, b) => b[1] - a[1]);
  const parts = ways.flatMap(([meaning, chance], at) => [
    at && " or ",
    make("b", {}, meaning),
    ways.length > 1 && ` (${percent(chance)} of the time)`,
  ]);
  const bet = `${data.game.rounds[round]}: you ${words}, which is ${pots.toFixed(2)} pot.`;
  if (ways[0][0].startsWith("itself")) return make("p", {}, `${bet} It solves for `, make("b", {}, "that very size"), ".");
  return make("p", {}, `${bet} It reads that as `, parts, ".");
}

const act = (action) => request("act", { action });
byId("deal").onclick = () => request("deal");
byId("fold").onclick = () => act("fold");
byId("call").onclick = () => act("call");
byId("ask-review").onclick = review;
sizeButtons.forEach((button, at) => (button.onclick = () => act(`bet ${view.choices.sizes[at]}`)));
byId("actions").onsubmit = (event) => {
  event.preventDefault();
  act(`bet ${byId("amount").value}`);
};
byId("amount").onfocus = (event) => event.target.select();
byId("amount").onkeydown = (event) => {
  if (event.key === "Escape") event.target.blur();
};
// The key for a bet goes to the field first, where there is a size to choose.
byId("raise").onclick = (event) => {
  if (event.isTrusted || byId("amount").disabled) return;
  event.preventDefault();
  byId("amount").focus();
};
byId("leave").onclick = async () => {
  if (busy) return;
  const { score } = view;
  await post("leave");
  keepToken(null);
  show(null);
  showScore(score);
  say("You have left the table. Deal to start again.");
};

const { name, blinds, ante } = data.game;
const stakes = ante ? `ante ${chips(ante)}` : `blinds ${[...blinds].sort((a, b) => a - b).join("/")}`;
byId("bot").append(data.bot);
byId("about-reviews").hidden = !data.reviews;
byId("stakes").append(`${name}, ${stakes}`);
show(null);
try {
  token = localStorage.getItem("offtree-token");
} catch {}
if (token) request("look");
