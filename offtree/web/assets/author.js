// Puts a bot's results, failures and output at the top of the page, above any hands to replay.

function drawSection(heading, ...children) {
  return make("section.panel", {}, make("h2", {}, heading), ...children);
}

function drawRows(rows, headings) {
  const cells = ([name, ...values]) => [make("th", {}, make("bdi", {}, name)), ...values.map((v) => make("td", {}, v))];
  const head = headings && make("tr.faint", {}, cells(headings));
  return make("table", {}, head, rows.map((row) => make("tr", {}, cells(row))));
}

function drawFailure({ reason, advice, matches, opponents }) {
  const where = `${chips(matches)} ${matches === 1 ? "match" : "matches"}, against ${opponents.join(", ")}`;
  return make("li", {}, make("p.lost", {}, reason), advice && make("p", {}, advice), make("p.faint", {}, where));
}

function drawOutput({ match, text }, index) {
  return make("details", { open: index === 0 }, make("summary", {}, `In ${match}`), make("pre", {}, text));
}

function drawOwn({ title, partial, summary, opponents, failures, outputs }) {
  const terms = "An mbb is a thousandth of a big blind, and ± is the 95% interval.";
  return make(
    "div.own",
    {},
    make("h1", {}, title),
    partial && make("p.partial", {}, "Partial results: not every match has been played."),
    drawSection("Results", drawRows(summary), make("p.faint", {}, terms)),
    opponents.length && drawSection("Opponents", drawRows(opponents, ["", "mbb a hand", "Hands"])),
    failures.length && drawSection("Failures", make("ul", {}, failures.map(drawFailure))),
    outputs.length && drawSection("What it printed", outputs.map(drawOutput)),
  );
}

document.body.prepend(drawOwn(data.own));
