// Draws a hand at one moment. Games and steps are as hands.py gives them.
//
// A hand has `game`, `names`, `holes`, `board`, `steps` and `round`, and once it is over `won`,
// `pot` and `made`. A moment is how many steps have been taken, the round, and whether it is over.
// `you` is the position of the person at the page, if any.

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const thirdPerson = (words) => words.replace(/^\w+/, "$&s");

function sentence(hand, position, words) {
  return position === hand.you ? `You ${words}` : `${hand.names[position]} ${thirdPerson(words)}`;
}

function bigCards(cards, count, missing) {
  const face = (rank, suit) => [rank.replace("T", "10"), suit].map((t) => make("span", {}, t));
  const draw = (card) => (card ? cardElement("card", card, face) : make(`span.card.${missing}`));
  return make("div.row-of-cards", {}, Array.from({ length: count }, (_, at) => draw(cards[at])));
}

const boardAt = (hand, round) => splitCards(hand.board).slice(0, hand.game.boardSizes[round]);

/** What each player has put in, in all and before this street, and last did. */
function playersAt({ game, steps }, { taken, round }) {
  const players = game.blinds.map((blind, position) => ({
    spent: blind,
    before: round ? blind : game.ante,
    deed: blind && !round ? `${game.blindNames[position]} ${chips(blind)}` : "",
  }));
  for (const [position, when, spent, words] of steps.slice(0, taken)) {
    const now = when === round ? { deed: words } : { deed: "", before: spent };
    Object.assign(players[position], now, { spent, folded: words === "fold" });
  }
  return players;
}

function drawSeat(hand, moment, player, position) {
  const { game } = hand;
  const won = moment.over ? hand.won[position] : null;
  const stack = game.stacks[position];
  const acts = position === moment.actor;
  let [deed, kind] = [player.deed, player.spent > player.before ? "bet" : ""];
  if (player.folded) [deed, kind] = ["fold", ""];
  else if (moment.over) [deed, kind] = [hand.made[position], ""];
  else if (acts && moment.thinking) [deed, kind] = ["thinking", "thinking"];
  const plate = make(
    "div.plate",
    {},
    make("b", { title: hand.names[position] }, hand.names[position]),
    make("span", {}, stack === null ? "\u00a0" : chips(stack + (won ?? -player.spent))),
    won && make(`span.${outcome(won)}`, {}, ` ${signed(won)}`),
    position === game.blinds.length - 1 &&
      make("span.button-mark", { role: "img", ariaLabel: "the button", title: "The button" }, "D"),
  );
  const kinds = [player.folded && "folded", acts && "to-act", won > 0 && "winner"].filter(Boolean);
  const cards = bigCards(splitCards(hand.holes[position]), game.holeCards, "back");
  return make(
    `div.seat.${kinds.join(".")}`,
    {},
    make("div.player", {}, cards, plate),
    make("div.deed", {}, deed && make(`span.${kind}`, {}, capital(deed))),
  );
}

/** The seats go clockwise from `nearest`. */
function drawFelt(hand, moment, nearest) {
  const players = playersAt(hand, moment);
  const seats = players.map((player, position) => drawSeat(hand, moment, player, position));
  const clockwise = [...seats.slice(nearest), ...seats.slice(0, nearest)];
  const near = clockwise.splice(0, Math.floor(seats.length / 2)).reverse();
  const pot = moment.over ? hand.pot : players.reduce((sum, { spent }) => sum + spent, 0);
  const board = bigCards(boardAt(hand, moment.round), hand.game.boardSizes.at(-1), "space");
  return make(
    seats.length > 2 ? "div.felt.crowded" : "div.felt",
    {},
    make("div.seats", {}, clockwise),
    make("div.middle", {}, make("p.pot", {}, "Pot ", make("b", {}, chips(pot))), board),
    make("div.seats.near", {}, near),
  );
}

/** Every moment of the hand so far, each with the lines that tell of it. */
function momentsOf(hand) {
  const { game, steps } = hand;
  const line = (...parts) => make("li", {}, ...parts);
  const moments = [];
  for (let round = 0, taken = 0; round <= hand.round; round++) {
    const dealt = boardAt(hand, round).slice(game.boardSizes[round - 1]);
    const lines = [make("li.street", {}, game.rounds[round], smallCards(dealt))];
    const posters = [...game.blinds.keys()].filter((position) => !round && game.blinds[position]);
    for (const position of posters.sort((a, b) => game.blinds[a] - game.blinds[b])) {
      const words = `post the ${game.blindNames[position]}, ${chips(game.blinds[position])}`;
      lines.push(line(sentence(hand, position, words)));
    }
    moments.push({ taken, round, lines });
    while (steps[taken]?.[1] === round) {
      const [position, , , words] = steps[taken++];
      moments.push({ taken, round, lines: [line(sentence(hand, position, words))] });
    }
  }
  if (!hand.won) return moments;
  const shown = hand.made.map((made, position) => {
    const cards = smallCards(splitCards(hand.holes[position]));
    return made && line(sentence(hand, position, "show "), cards, ` ${made}`);
  });
  const wins = hand.won.map((won, at) => won > 0 && line(sentence(hand, at, `win ${chips(won)}`)));
  const lines = [
    make("li.street", {}, shown.some(Boolean) ? "Showdown" : "Result"),
    ...shown,
    ...(wins.some(Boolean) ? wins : [line("The pot is split")]),
  ].filter(Boolean);
  return [...moments, { taken: steps.length, round: hand.round, over: true, lines }];
}
