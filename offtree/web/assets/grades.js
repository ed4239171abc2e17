// Draws what grades.py's `draw_grade` gives.

const lossOf = (grades) => grades.reduce((sum, { loss }) => sum + loss, 0);

function verdictOn({ values, best, loss, mistake }) {
  if (mistake) return make("span.lost", {}, `loses ${chips(loss)}; better to ${values[best][0]}`);
  return make("span.won", {}, loss ? "as good as the best" : "the best action");
}

function drawGrade(hand, grade) {
  const [position, round, , words] = hand.steps[grade.step];
  const values = grade.values.map(([action, value], at) => {
    const kinds = [at === grade.taken && "taken", at === grade.best && "best"].filter(Boolean);
    return make(`li.${kinds.join(".")}`, {}, `${action} `, make("b", {}, signed(value)));
  });
  const heading = make("p", {}, `${hand.rounds[round]}: ${sentence(hand, position, words)}, `, verdictOn(grade));
  return make("div.grade", {}, heading, make("ul", { ariaLabel: "The value of each action" }, values));
}

function drawGrades(hand, grades) {
  const how =
    "A value is the chips that this hand collects against the champion, less what it puts in from there on. " +
    "The action that was taken has a gold frame.";
  if (!grades.length) return [make("p.faint", {}, "There was nothing to decide.")];
  return [...grades.map((grade) => drawGrade(hand, grade)), make("p.faint", {}, how)];
}
