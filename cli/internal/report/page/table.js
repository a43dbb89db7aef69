"use strict";

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const count = n => n.toLocaleString("en");
const boundsText = arc => `${arc.angle}°` + (arc.lo ? ` (${arc.lo}° to ${arc.hi}°)` : " (no bounds)");

// Text enters a page only through textContent, so a file name is never read as markup.
function element(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

// A column is {title, value(row)}, and holds numbers unless it has a kind. It may have swatch(row).
const arcColumns = (title, arc, swatch) => [
  { title: `${title} °`, value: row => arc(row).angle },
  { title: "Low °", value: row => arc(row).lo },
  { title: "High °", value: row => arc(row).hi },
  { title: "Width °", value: row => arc(row).width, swatch },
];

// Table sorts all of its rows and shows a page of them.
class Table {
  static pageSize = 20;

  constructor(id, columns, { isBad, onChoose }) {
    Object.assign(this, { root: byId(id), columns, isBad, onChoose, rows: [], first: 0 });
    for (const column of columns) {
      column.head = element(this.root.querySelector("thead tr"), "th", "", column.kind ?? "number");
      element(column.head, "button", column.title).onclick = () => this.sortBy(column);
    }
    this.root.querySelector(".previous").onclick = () => this.turnTo(this.first - Table.pageSize);
    this.root.querySelector(".next").onclick = () => this.turnTo(this.first + Table.pageSize);
  }

  show(rows) {
    this.unsorted = rows;
    this.rows = this.sorter ? this.sorted() : rows;
    this.turnTo(0);
  }

  sortBy(column) {
    this.sign = column === this.sorter ? -this.sign : 1;
    this.sorter?.head.removeAttribute("aria-sort");
    this.sorter = column;
    column.head.setAttribute("aria-sort", this.sign > 0 ? "ascending" : "descending");
    this.show(this.unsorted);
  }

  // Empty cells go last either way, and tile2 before tile10.
  sorted() {
    const { kind, value } = this.sorter;
    const natural = new Intl.Collator("en", { numeric: true }).compare;
    const compare = kind ? (a, b) => (a === b ? 0 : natural(a, b)) : (a, b) => a - b;
    return this.unsorted
      .map(row => ({ row, key: value(row) }))
      .map(({ row, key }) => ({ row, empty: key === "", key: kind ? key : Number(key) }))
      .sort((a, b) => a.empty - b.empty || this.sign * compare(a.key, b.key))
      .map(entry => entry.row);
  }

  choose(row) {
    this.chosen = row;
    const index = this.rows.indexOf(row);
    this.turnTo(index < 0 ? this.first : index - (index % Table.pageSize));
  }

  turnTo(first) {
    const body = this.root.querySelector("tbody");
    const last = Math.min(first + Table.pageSize, this.rows.length);
    const hadFocus = body.contains(document.activeElement);
    this.first = first;
    body.replaceChildren();
    for (const row of this.rows.slice(first, last)) this.addRow(body, row);
    if (hadFocus) body.querySelector(".chosen")?.focus({ preventScroll: true });
    this.root.querySelector(".pager span").textContent = last ? `${count(first + 1)} to ${count(last)} of ${count(this.rows.length)}` : "None";
    this.root.querySelector(".pager .buttons").hidden = this.rows.length <= Table.pageSize;
    this.root.querySelector(".previous").disabled = first === 0;
    this.root.querySelector(".next").disabled = last === this.rows.length;
  }

  addRow(body, row) {
    const line = element(body, "tr", "", this.isBad(row) ? "bad" : "");
    line.classList.toggle("chosen", row === this.chosen);
    line.tabIndex = 0;
    line.onclick = () => this.onChoose(row);
    line.onkeydown = event => { if (event.key === "Enter") this.onChoose(row); };
    for (const column of this.columns) {
      const cell = element(line, "td", column.value(row), column.kind ?? "number");
      if (column.swatch) element(cell, "i", "", "swatch").style.background = column.swatch(row).colour;
    }
  }
}
