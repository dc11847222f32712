// This script runs the form: it shows the weights and consistency of the answers, and saves and reopens them.
// The radio buttons are the only record of the answers. Words from users are always inserted as text, never as HTML.
/* global METHODS, TIE, completed, consistencyRatio, fileName, leastConsistent, readAnswers, writeAnswers */

const setup = JSON.parse(document.getElementById("setup").textContent);
const [nameField, nameHint, reopenField, reopened, saveButton, draftButton, outcome] =
  ["expert", "expert-hint", "reopen", "reopened", "save", "draft", "outcome"].map((id) => document.getElementById(id));
const usualHint = nameHint.textContent;
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6b5ca5", "#7f8c3a"];
const WORTH_A_MENTION = 0.01; // Below this consistency ratio, no answer is singled out.

const VERDICTS = {
  single: { brief: "", text: "A single answer cannot contradict itself." },
  early: { brief: "", text: "After a few more answers, you will see here whether they fit together." },
  good: { brief: "consistent", text: "Your answers fit together well." },
  doubtful: { brief: "some conflict", text: "Some of your answers contradict each other. Please look at them again." },
  refused: { brief: "too much conflict", text: "Your answers contradict each other more than this study accepts." },
};

let lastSaved = 0; // A revision is dated after the file that it revises, whatever this device's clock says.
let hasUnsavedWork = false;

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const timesOf = (value) => Math.round(Math.max(value, 1 / value));
const likeness = (name) => name.normalize().toLowerCase().replace(/[\s_]+/g, " ");

function tell(element, text, isAlert = false) {
  if (element.textContent !== text) element.textContent = text;
  element.classList.toggle("alert", isAlert);
}

// This class reads, sets and displays the answer to one comparison of two criteria.
class Question {
  constructor(element, part) {
    this.element = element;
    this.impact = part.impact;
    [this.i, this.j] = [Number(element.dataset.first), Number(element.dataset.second)];
    [this.first, this.second] = [part.criteria[this.i], part.criteria[this.j]];
  }

  chosen(group) {
    return this.element.querySelector(`[name$="-${group}"]:checked`);
  }

  // Returns how many times more the first criterion matters than the second, or null if the answer is incomplete.
  get value() {
    const side = this.chosen("side")?.value;
    const times = Number(this.chosen("times")?.value);
    if (side === "equal") return 1;
    if (!side || !times) return null;
    return side === "first" ? times : 1 / times;
  }

  set value(value) {
    const side = value === 1 ? "equal" : value > 1 ? "first" : "second";
    const wanted = value === null ? [] : [side, `${timesOf(value)}`];
    for (const input of this.element.querySelectorAll("input")) input.checked = wanted.includes(input.value);
  }

  inWords(value) {
    if (value === 1) return `${this.first.name} and ${this.second.name} should count equally`;
    const [more, less] = value > 1 ? [this.first, this.second] : [this.second, this.first];
    const times = timesOf(value) === 2 ? "twice" : `${timesOf(value)} times`;
    return `${more.name} should count ${times} as much as ${less.name}`;
  }

  show(flag) {
    const { element, value } = this;
    const favoured = { first: this.first, second: this.second }[this.chosen("side")?.value];
    element.querySelector(".how-much").hidden = !favoured;
    if (favoured) tell(element.querySelector(".how-much legend"), `How much more should ${favoured.name} count?`);
    tell(element.querySelector(".said"), value === null ? "" : `${this.inWords(value)}.`);
    tell(element.querySelector(".flag"), flag);
    element.querySelector(".flag").hidden = !flag;
    element.classList.toggle("flagged", Boolean(flag));
    element.classList.toggle("answered", value !== null);
  }

  visit() {
    const needsStrength = this.chosen("side") && this.value === null;
    const input = needsStrength ? this.element.querySelector(".how-much input") : this.chosen("side");
    (input ?? this.element.querySelector("input")).focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "center" });
  }
}

// This class holds the questions on one impact, and shows the weights and consistency that their answers give.
// Its `misfit` is the answer that fits the others least, together with a better value for it.
class Part {
  constructor({ impact, criteria }) {
    Object.assign(this, { impact, criteria, element: document.getElementById(impact) });
    this.questions = this.all(".question").map((element) => new Question(element, this));
    this.element.addEventListener("change", () => this.changed());
    this.one(".visit").addEventListener("click", () => this.misfit.question.visit());
    this.one(".adopt").addEventListener("click", () => {
      const { question, value } = this.misfit;
      question.value = value;
      this.changed();
      question.visit();
    });
    for (const selector of [".bar i", ".stack i"]) {
      this.all(selector).forEach((bar, i) => (bar.style.background = COLOURS[i % COLOURS.length]));
    }
    this.update();
  }

  one(selector) {
    return this.element.querySelector(selector);
  }

  all(selector) {
    return [...this.element.querySelectorAll(selector)];
  }

  changed() {
    hasUnsavedWork = true;
    tell(outcome, "");
    this.update();
  }

  update() {
    const answered = this.questions.filter((question) => question.value !== null);
    const isComplete = answered.length === this.questions.length;
    const given = this.criteria.map((_, i) => this.criteria.map((_, j) => (i === j ? 1 : null)));
    for (const { i, j, value } of answered) [given[i][j], given[j][i]] = [value, 1 / value];
    // Until every question is answered, the figures cover only the criteria that have been compared.
    const compared = [...given.keys()].filter((k) => answered.some(({ i, j }) => k === i || k === j));
    const matrix = completed(compared.map((i) => compared.map((j) => given[i][j])));
    const found = compared.length ? METHODS[setup.method](matrix) : [];
    this.weights = this.criteria.map((_, k) => found[compared.indexOf(k)] ?? null);
    const canConflict = answered.length > 0 && answered.length >= compared.length;
    this.ratio = canConflict || isComplete ? consistencyRatio(matrix, setup.randomIndex) : null;
    this.verdict = this.judge();
    const mend = isComplete && (this.ratio >= WORTH_A_MENTION || this.verdict === "refused")
      ? leastConsistent(matrix, setup.randomIndex)
      : null;
    this.misfit = mend && { ...mend, question: this.questions.find(({ i, j }) => i === mend.i && j === mend.j) };

    this.showWeights(answered.length, isComplete);
    this.showConsistency(isComplete);
    this.showMisfit();
  }

  judge() {
    if (this.questions.length === 1) return "single";
    if (this.ratio === null) return "early";
    if (setup.limit !== null && this.ratio > setup.limit + TIE) return "refused";
    return this.ratio > setup.acceptable ? "doubtful" : "good";
  }

  showWeights(count, isComplete) {
    const progress = `${count} of ${this.questions.length} answered`;
    tell(this.one(".progress"), count && !isComplete ? `${progress}, so these may still change.` : `${progress}.`);
    tell(this.one(".glance-text"), [progress, VERDICTS[this.verdict].brief].filter(Boolean).join(" · "));
    const [labels, bars, stack] = [".weight", ".bar i", ".stack i"].map((selector) => this.all(selector));
    this.weights.forEach((weight, i) => {
      tell(labels[i], weight === null ? "–" : percent(weight));
      bars[i].style.width = stack[i].style.width = percent(weight ?? 0);
    });
    const ranked = [...this.weights.keys()].filter((i) => this.weights[i]).sort((i, j) => this.weights[j] - this.weights[i]);
    tell(this.one(".leaders"), ranked.map((i) => `${percent(this.weights[i])} ${this.criteria[i].name}`).join(" · "));
  }

  showConsistency(isComplete) {
    const isMeasured = !["single", "early"].includes(this.verdict);
    const { text } = VERDICTS[this.verdict];
    this.element.dataset.verdict = this.verdict;
    tell(this.one(".verdict"), isMeasured && !isComplete ? `So far, ${text.replace(/^./, (c) => c.toLowerCase())}` : text);
    const bounds = [];
    if (setup.limit === null || setup.limit > setup.acceptable) bounds.push(`up to ${setup.acceptable} is fine`);
    if (setup.limit !== null) bounds.push(`this study accepts up to ${setup.limit}`);
    const figure = `Inconsistency: ${this.ratio?.toFixed(3)}. Zero is a perfect fit; ${bounds.join(", and ")}.`;
    tell(this.one(".ratio"), isMeasured ? figure : "");
  }

  showMisfit() {
    const { question, value, ratio } = this.misfit ?? {};
    const better = question && `It would fit better as “${question.inWords(value)}”`;
    const isPressing = this.verdict !== "good";
    for (const each of this.questions) {
      each.show(each === question && isPressing ? `This answer fits least with your others. ${better}.` : "");
    }
    this.one(".misfit").hidden = !question;
    if (!question) return;
    const number = this.questions.indexOf(question) + 1;
    tell(
      this.one(".misfit p"),
      `Answer ${number} fits least: “${question.inWords(question.value)}”. ${better}, for an inconsistency of ` +
        `${ratio.toFixed(3)}. ${isPressing ? "Change it only if you agree." : "There is no need to change it."}`,
    );
  }
}

const parts = setup.parts.map((part) => new Part(part));
const questions = parts.flatMap((part) => part.questions);
const expertName = () => nameField.value.replace(/[\p{Cc}\s]+/gu, " ").trim();

function download(isDraft) {
  const savedAt = new Date((lastSaved = Math.max(Date.now(), lastSaved + 1000)));
  const answers = questions.map(({ impact, first, second, value }) => ({ impact, criterion: first.id, versus: second.id, value }));
  const link = document.createElement("a");
  link.download = fileName(expertName(), savedAt, isDraft);
  link.href = URL.createObjectURL(new Blob([writeAnswers(setup.columns, expertName(), savedAt, answers)], { type: "text/csv" }));
  link.click();
  hasUnsavedWork = false;
  return link.download;
}

// Returns why the study could not use the answers yet, and the question to go to. Returns null if they are usable.
function obstacle() {
  const open = questions.filter((question) => question.value === null);
  const refused = parts.find((part) => part.verdict === "refused");
  if (open.length) return { why: `${counted(open.length, "question")} still to answer.`, place: open[0] };
  if (!refused) return null;
  const place = refused.misfit?.question ?? refused.questions[0];
  return { why: `${VERDICTS.refused.text} Please look at them again.`, place };
}

function hasName() {
  const isGiven = /[\p{L}\p{N}]/u.test(expertName());
  nameField.setAttribute("aria-invalid", !isGiven);
  if (!isGiven) {
    tell(outcome, "Not saved: please give your name first.", true);
    tell(nameHint, "Please give your name, and then save again.", true);
    nameField.focus();
  }
  return isGiven;
}

nameField.addEventListener("input", () => {
  nameField.removeAttribute("aria-invalid");
  tell(nameHint, usualHint);
  tell(outcome, "");
});

saveButton.addEventListener("click", () => {
  if (!hasName()) return;
  const found = obstacle();
  if (found) {
    tell(outcome, `Not saved: ${found.why} `, true);
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: "Take me there" });
    button.addEventListener("click", () => found.place.visit());
    outcome.append(button);
  } else {
    const isDoubtful = parts.some((part) => part.verdict === "doubtful");
    const doubt = isDoubtful ? " Some answers contradict each other. If you change them, save again." : "";
    tell(outcome, `Saved as ${download(false)}. Please send that file back. Thank you.${doubt}`);
  }
  outcome.scrollIntoView({ block: "nearest" });
});

draftButton.addEventListener("click", () => {
  if (hasName()) tell(outcome, `Your draft is saved as ${download(true)}. Do not send it yet. To carry on later, open it at the top of this page.`);
});

function reopen(rows) {
  const key = (impact, ...ids) => JSON.stringify([impact, ...ids].map(likeness));
  const values = new Map();
  for (const { impact, criterion, versus, value } of rows) {
    values.set(key(impact, criterion, versus), value).set(key(impact, versus, criterion), value && 1 / value);
  }
  const found = questions.map(({ impact, first, second }) => values.get(key(impact, first.id, second.id)));
  const matched = found.filter((value) => value !== undefined).length;
  if (!matched) return tell(reopened, "That file has no answers to this form's questions, so nothing was changed.", true);
  questions.forEach((question, k) => (question.value = found[k] ?? null));
  nameField.value = rows[0].expert;
  nameField.dispatchEvent(new Event("input"));
  lastSaved = Math.max(lastSaved, ...rows.map((row) => row.savedAt));
  for (const part of parts) part.update();
  const open = found.filter((value) => !value).length;
  const remarks = [`Opened ${counted(questions.length - open, "answer")} by ${rows[0].expert}.`];
  if (open) remarks.push(`${counted(open, "question")} still to answer.`);
  if (rows.length > matched) remarks.push(`Left out ${counted(rows.length - matched, "answer")} that this form does not ask for.`);
  tell(reopened, remarks.join(" "));
}

reopenField.addEventListener("change", async () => {
  const [file] = reopenField.files;
  if (!file) return;
  const rows = file.size < 5e6 ? readAnswers(setup.columns, new Uint8Array(await file.arrayBuffer())) : null;
  if (!rows) tell(reopened, `${file.name} is not a .csv file that this form has saved, so nothing was changed.`, true);
  else if (new Set(rows.map((row) => likeness(row.expert))).size > 1) {
    tell(reopened, `${file.name} holds the answers of several people, so nothing was changed.`, true);
  } else reopen(rows);
  reopenField.value = "";
});

// After a reload, a browser may restore the chosen buttons without firing a change event.
addEventListener("pageshow", () => parts.forEach((part) => part.update()));
addEventListener("beforeunload", (event) => hasUnsavedWork && event.preventDefault());
