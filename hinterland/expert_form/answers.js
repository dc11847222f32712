// This script writes and reads the CSV file of an expert's answers. Hinterland checks that file in
// hinterland/inputs/checks/expert_answers.py.
//
// The file must survive being opened and saved in a spreadsheet. So the criterion that matters more comes first, which
// avoids fractions such as 1/3 that would become dates. A name that does not begin with a letter gets a leading
// apostrophe, so that it does not become a formula or a number.
/* global SCALE */
/* exported fileName, readAnswers, writeAnswers */

const asText = (name) => (/^\p{L}/u.test(name) ? name : `'${name}`);
const asCell = (text) => (/[",;\t|\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

// Returns the text of the file. Each answer is {impact, criterion, versus, value}, and value is null if unanswered.
function writeAnswers(columns, expert, savedAt, answers) {
  const rows = answers.map(({ impact, criterion, versus, value }) => {
    const [more, less, times] = value && value < 1 ? [versus, criterion, 1 / value] : [criterion, versus, value];
    return [savedAt.toISOString(), asText(expert), impact, asText(more), asText(less), times ? `${Math.round(times)}` : ""];
  });
  return "\ufeff" + [columns, ...rows].map((row) => row.map(asCell).join(",") + "\r\n").join("");
}

function fileName(expert, savedAt, isDraft) {
  const name = (expert.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join("-").match(/.{0,40}/u)[0];
  const time = savedAt.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${isDraft ? "draft" : "judgments"}-${name}-${time}.csv`;
}

function decoded(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function splitRows(text, delimiter) {
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${delimiter}\\r\\n]*))(${delimiter}|\\r\\n?|\\n|$)`, "g");
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end !== delimiter) rows.push([]);
  }
  return rows.filter((row) => row.some(Boolean));
}

// Returns the answers in a saved file, even if a spreadsheet has saved it again. Returns null for any other file.
function readAnswers(columns, bytes) {
  const text = decoded(bytes).replace(/^"?sep=.*\s*/i, "");
  // In countries that separate lists with semicolons, Excel shows each line as one cell, and saves it that way.
  const parted = (row) => (/^(\w+|[\d:.T-]+Z),/.test(row[0]) ? splitRows(row.join(";"), ",")[0] : row);
  const readings = [",", ";", "\t"].map((delimiter) => splitRows(text, delimiter).map(parted));
  const table = readings.find(([header = []]) => columns.every((column) => header.includes(column)));
  if (!table || table.length < 2) return null;
  const [header, ...rows] = table;
  return rows.map((row) => {
    const cells = columns.map((column) => (row[header.indexOf(column)] ?? "").replace(/^'/, ""));
    const [savedAt, expert, impact, criterion, versus, written] = cells;
    const [above, below = 1] = written.replace(",", ".").split("/").map(Number);
    const value = SCALE.find((step) => Math.abs(step - above / below) <= 0.0051) ?? null;
    return { savedAt: Date.parse(savedAt) || 0, expert, impact, criterion, versus, value };
  });
}
