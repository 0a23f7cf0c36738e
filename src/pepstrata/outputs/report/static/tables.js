// Sorting and paging.

const collator = new Intl.Collator("en", { numeric: true });

// Missing values come last in either direction.
function sortedBy(rows, value, descending) {
  const keyed = rows.map((row) => [value(row), row]);
  keyed.sort(([a], [b]) => {
    if (a == null || b == null) return (a == null) - (b == null);
    return (descending ? -1 : 1) * (typeof a === "string" ? collator.compare(a, b) : a - b);
  });
  return keyed.map(([, row]) => row);
}

// Turn a heading into a button. Text starts ascending, and numbers descending unless low ones are better.
function sortOnClick(heading, sort, lowFirst = heading.classList.contains("text")) {
  const click = () => {
    const before = heading.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : !lowFirst;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    sort(descending);
  };
  // Chromium leaves buttons out of a header that it repeats in print, so the title stays plain text.
  const press = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), click());
  heading.replaceChildren(html("span", { role: "button", tabindex: 0, keydown: press }, heading.textContent));
  heading.addEventListener("click", click);
}

function makeSortable(table) {
  const body = table.tBodies[0];
  [...table.tHead.rows[0].cells].forEach((heading, column) => {
    const value = (row) => {
      const text = row.cells[column].textContent;
      if (heading.classList.contains("text")) return text;
      const number = parseFloat(text.replace(/[▲<,]/g, ""));
      return Number.isNaN(number) ? null : number;
    };
    sortOnClick(heading, (descending) => body.append(...sortedBy([...body.rows], value, descending)));
  });
}

// Previous and Next. It calls `turnTo` with the position of a page's first item, and is told what is `showing`.
class Pager {
  constructor(size, turnTo) {
    Object.assign(this, { size, start: 0, label: html("span") });
    this.back = button("Previous", () => turnTo(this.start - size));
    this.next = button("Next", () => turnTo(this.start + size));
    this.node = html("div", { class: "pager" }, this.label, this.back, this.next);
  }

  showing(start, total) {
    const end = Math.min(start + this.size, total);
    const focused = [this.back, this.next].includes(document.activeElement);
    this.start = start;
    this.label.textContent = `${count(start + 1)}–${count(end)} of ${count(total)}`;
    this.back.disabled = start === 0;
    this.next.disabled = end === total;
    this.node.hidden = total <= this.size;
    if (focused && (this.back.disabled || this.next.disabled)) (this.back.disabled ? this.next : this.back).focus();
  }
}

// A column has a `title`, and a `key` or else a `value` function. It may have `cell` to draw it, `kind` as the class of
// a text column, `lowFirst`, `sorted` if the table starts in its order, and `optional` to hide it while it is empty.
const valueIn = (column) => column.value ?? ((row) => row[column.key]);

// Its rows are an array, or a function that fetches a page: ({ start, size, sort, descending }) => { rows, total }.
class PagedTable {
  constructor(columns, size, { choose = null, rank = null, changed = () => {} } = {}) {
    Object.assign(this, { columns, choose, rank, changed, rows: [], shown: [], chosen: null, empty: "None." });
    this.takeTurn = turnTaker();
    this.pager = new Pager(size, (start) => this.turnTo(start).then(changed));
    this.body = html("tbody");
    this.headings = columns.map((column) => this.heading(column));
    const table = html("table", {}, html("thead", {}, html("tr", {}, this.headings)), this.body);
    this.node = html("div", {}, html("div", { class: "wide" }, table), this.pager.node);
    this.sortBy();
  }

  heading(column) {
    const heading = html("th", { class: column.kind && "text", scope: "col" }, column.title);
    const sort = (descending) => {
      this.order = { column, descending };
      this.show(this.rows).then(this.changed);
    };
    sortOnClick(heading, sort, column.lowFirst);
    return heading;
  }

  // Without a title, the order in which the table starts.
  sortBy(title, descending = true) {
    const column = this.columns.find((other) => (title ? other.title === title : other.sorted));
    this.order = column && { column, descending };
    this.headings.forEach((heading, place) => {
      if (this.columns[place] === column) heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      else heading.removeAttribute("aria-sort");
    });
  }

  show(rows, start = 0) {
    this.rows = rows;
    if (Array.isArray(rows)) {
      this.sorted = this.order ? sortedBy(rows, valueIn(this.order.column), this.order.descending) : rows;
      if (this.rank) this.sorted = sortedBy(this.sorted, this.rank, false);
    }
    return this.turnTo(start < rows.length || !Array.isArray(rows) ? start : 0);
  }

  async turnTo(index) {
    const { size } = this.pager;
    const start = index - (index % size);
    const isLatest = this.takeTurn();
    const page = Array.isArray(this.rows)
      ? { rows: this.sorted.slice(start, start + size), total: this.sorted.length }
      : await this.rows({ start, size, sort: this.order?.column.key, descending: this.order?.descending });
    if (!isLatest()) return;
    this.pager.showing(start, page.total);
    this.draw(page.rows);
  }

  // Mark a row, and with `turn` go to its page. Rows that stay are not drawn again, so that the focus is kept.
  mark(row, turn = true) {
    this.chosen = row;
    if (turn && !this.shown.includes(row) && this.sorted.includes(row)) this.turnTo(this.sorted.indexOf(row));
    [...this.body.rows].forEach((line, place) => line.classList.toggle("chosen", this.shown[place] === row && Boolean(row)));
  }

  draw(rows) {
    this.shown = rows;
    const hidden = this.columns.map((column) => Boolean(column.optional) && rows.every((row) => valueIn(column)(row) == null));
    this.headings.forEach((heading, place) => (heading.hidden = hidden[place]));
    const lines = rows.map((row) => {
      const cells = this.columns.map((column, place) => {
        const content = column.cell ? column.cell(row) : count(valueIn(column)(row));
        return html("td", { class: column.kind && `text ${column.kind}`, hidden: hidden[place] }, content);
      });
      if (!this.choose) return html("tr", {}, cells);
      const click = unlessNewTab(() => this.choose(row));
      return html("tr", { class: row === this.chosen ? "choosable chosen" : "choosable", click }, cells);
    });
    const none = html("tr", {}, html("td", { class: "text none", colspan: this.columns.length }, this.empty));
    put(this.body, lines.length ? lines : none);
  }
}

const textColumn = (title, key, kind = "word") => ({ title, key, kind, lowFirst: true, cell: (row) => row[key] ?? "" });
const decimalColumn = (title, key, digits) => ({ title, key, cell: (row) => fixed(row[key], digits) });
const probabilityColumn = (title, key) => ({ title, key, cell: (row) => probability(row[key]), lowFirst: true });
const optional = (column) => ({ ...column, optional: true });
