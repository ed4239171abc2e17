// What every page uses. Text only ever reaches the page as text nodes, so names cannot be markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const SUITS = { s: ["♠", "spades"], h: ["♥", "hearts"], d: ["♦", "diamonds"], c: ["♣", "clubs"] };
const RANKS = { T: "ten", J: "jack", Q: "queen", K: "king", A: "ace" };

/** An element from "tag.class.class", its properties and its children. */
function make(selector, { style, ...properties } = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  Object.assign(element.style, style);
  element.append(...children.flat().filter(Boolean));
  return element;
}

const chips = (amount) => amount.toLocaleString("en-US", { maximumFractionDigits: 2 });
const signed = (amount) => (amount > 0 ? "+" : amount < 0 ? "−" : "") + chips(Math.abs(amount));
const outcome = (amount) => (amount > 0 ? "won" : amount < 0 ? "lost" : "");
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
const splitCards = (text) => text.match(/../g) ?? [];

/** Gives `build` a card's rank and suit as they are printed, and names the card for a reader. */
function cardElement(kind, [rank, suit], build) {
  const [symbol, word] = SUITS[suit];
  const label = { role: "img", ariaLabel: `${RANKS[rank] ?? rank} of ${word}` };
  return make(`span.${kind}.suit-${suit}`, label, build(rank, symbol + "\ufe0e"));
}

/** Cards within a line of text. */
function smallCards(cards) {
  return make("span.cards", {}, cards.map((card) => cardElement("", card, (...parts) => parts)));
}

/** Presses the button whose `data-keys` names a key, unless that key is for the focused control. */
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.closest("input, select") || (event.repeat && !key.startsWith("arrow"))) return;
  const button = [...document.querySelectorAll("button[data-keys]:enabled")].find(
    (button) => button.dataset.keys.split(" ").includes(key) && button.offsetParent,
  );
  if (button) {
    event.preventDefault();
    button.click();
  }
});
