"use strict";

const ROWS_AT_A_TIME = 100;
const MULTIPLES = { k: 1e3, M: 1e6 };
const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;

// Returns a test of a cell against what was typed in its column's filter. Numbers are filtered by "7", "<7", ">7" or
// "3..9". Text matches any part of a cell, unless some cell equals it: then only whole cells match.
function filterFor(wanted, hasDigitsOnly, cells) {
  const isNumber = hasDigitsOnly && !cells.some((cell) => /\d-\d/.test(cell)); // Dates are filtered as text.
  const number = (text) => parseFloat(text.replaceAll(",", ""));
  const range = wanted.match(/^(.*?)\s*(\.\.|<=?|>=?)\s*(.*)$/);
  if (!wanted) return () => true;
  if (isNumber && range) {
    const [low, high] = [number(range[1]), number(range[3])];
    const tests = {
      "<": (n) => n < high, "<=": (n) => n <= high, ">": (n) => n > high, ">=": (n) => n >= high,
      "..": (n) => !Number.isNaN(n) && !(n < low) && !(n > high),
    };
    return (cell) => tests[range[2]](number(cell));
  }
  if (isNumber) return (cell) => number(cell) === number(wanted);
  const isWhole = cells.some((cell) => cell.toLowerCase() === wanted);
  return (cell) => (isWhole ? cell.toLowerCase() === wanted : cell.toLowerCase().includes(wanted));
}

// Fills a long table from its JSON, adds a filter to each column, and appends rows as the reader scrolls.
function drawLongTable(element) {
  let rows = JSON.parse(element.nextElementSibling.textContent);
  const { tHead, tBodies: [body] } = element.querySelector("table");
  const headers = [...tHead.rows[0].cells];
  const tally = Object.assign(document.createElement("p"), { className: "note", role: "status" });
  const filters = tHead.insertRow();
  const inputs = headers.map((header) => {
    const about = { type: "search", size: 1, ariaLabel: `Filter by ${header.textContent}`, placeholder: "filter" };
    const title = header.className ? "7, <7, >7 or 3..9" : "Any part of the text";
    return filters.insertCell().appendChild(Object.assign(document.createElement("input"), about, { title }));
  });
  let matching = rows;
  const showMore = () => {
    for (const row of matching.slice(body.rows.length, body.rows.length + ROWS_AT_A_TIME)) {
      const line = body.insertRow();
      row.forEach((textContent, n) => Object.assign(line.insertCell(), { textContent, className: headers[n].className }));
    }
  };
  const filter = () => {
    const tests = inputs.map((input, n) => filterFor(input.value.trim().toLowerCase(), headers[n].className, rows.map((row) => row[n])));
    matching = rows.filter((row) => tests.every((test, n) => test(row[n])));
    tally.textContent = `${matching.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows.`;
    body.replaceChildren();
    showMore();
  };
  element.nextElementSibling.after(tally);
  element.addEventListener("input", filter);
  element.addEventListener("scroll", () => element.scrollTop + 2 * element.clientHeight > element.scrollHeight && showMore());
  element.arrange = (inOrder) => {
    rows = inOrder(rows, (row, column) => row[column]);
    filter();
  };
  filter();
}

// Returns the first figure in a cell, such as 40900000 for "40.9M (-56%)". A date gives NaN.
function figureIn(text) {
  const [, digits, multiple] = text.trim().match(/^([-+]?[\d,.]+(?:e[-+]?\d+)?)([kM]?)(?!-?\d)/) ?? [];
  return parseFloat(digits?.replaceAll(",", "")) * (MULTIPLES[multiple] ?? 1);
}

// Makes a click on a heading sort by that column: figures from the largest, and text from A.
// A second click reverses the order. Blank cells always come last.
function makeSortable(element) {
  const { tHead, tBodies: [body] } = element.querySelector("table");
  const headers = [...tHead.rows[0].cells];
  const arrange = element.arrange ?? ((inOrder) => body.append(...inOrder([...body.rows], (row, column) => row.cells[column].textContent)));
  headers.forEach((header, column) => {
    const button = Object.assign(document.createElement("button"), { textContent: header.textContent, title: "Sort by this column" });
    const isNumber = header.classList.contains("number");
    const rising = (a, b) => (isNumber && figureIn(a) - figureIn(b)) || inNaturalOrder(a, b);
    header.replaceChildren(button);
    button.onclick = () => {
      const falls = header.ariaSort ? header.ariaSort === "ascending" : isNumber;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.ariaSort = falls ? "descending" : "ascending";
      const compare = (a, b) => !a - !b || (falls ? rising(b, a) : rising(a, b));
      arrange((rows, cell) => [...rows].sort((a, b) => compare(cell(a, column), cell(b, column))));
    };
  });
}

document.querySelectorAll(".filterable").forEach(drawLongTable);
document.querySelectorAll(".sortable").forEach(makeSortable);
