// The rows that the page has received: for each stream, [time, ...values] in order of time.

const MOST_ROWS = 30_000;
const MOST_CELLS = 1_000_000;

export class Samples {
  streams = new Map();
  marks = [];

  add(news, marks) {
    this.marks = marks;
    for (const [name, fresh] of Object.entries(news)) {
      const rows = this.streams.get(name) ?? [];
      const last = rows.at(-1)?.[0] ?? -Infinity; // a new connection sends the backlog again
      for (const row of fresh) if (row[0] > last) rows.push(row);
      const most = Math.min(MOST_ROWS, MOST_CELLS / fresh[0].length);
      this.streams.set(name, rows.length > 1.1 * most ? rows.slice(-most) : rows);
    }
  }

  copy() {
    const streams = new Map([...this.streams].map(([name, rows]) => [name, rows.slice()]));
    return Object.assign(new Samples(), { streams, marks: this.marks });
  }

  get end() {
    return Math.max(0, ...[...this.streams.values()].map((rows) => rows.at(-1)[0]));
  }

  // The last row up to this time.
  at(stream, time) {
    const rows = this.streams.get(stream) ?? [];
    return rows[countUpTo(rows, time) - 1];
  }

  // A line to draw: the least and the greatest value in each of `slots`, so that no peak is lost.
  // It breaks at a missing value, and where no row came for `gap` seconds.
  line(stream, read, start, end, slots, gap) {
    const rows = this.streams.get(stream) ?? [];
    const [x, y] = [[], []];
    const slotOf = (time) => Math.floor((time * slots) / (end - start));
    let index = Math.max(countUpTo(rows, start) - 1, 0);
    const stop = Math.min(countUpTo(rows, end) + 1, rows.length);
    while (index < stop) {
      if (index && rows[index][0] - rows[index - 1][0] > gap)
        [x[x.length], y[y.length]] = [NaN, NaN];
      const slot = slotOf(rows[index][0]);
      let [low, high] = [index, index];
      while (++index < stop && slotOf(rows[index][0]) === slot) {
        if (read(rows[index]) < read(rows[low])) low = index;
        if (read(rows[index]) > read(rows[high])) high = index;
      }
      for (const kept of low === high ? [low] : [Math.min(low, high), Math.max(low, high)]) {
        x.push(rows[kept][0]);
        y.push(read(rows[kept]));
      }
    }
    return { x, y };
  }

  // A row for each stamp, with nan for what was not recorded then, as `run --csv` writes it.
  csv(columns) {
    const names = ["time", ...Object.values(columns).flat()];
    const table = new Map();
    let first = 1;
    for (const [stream, own] of Object.entries(columns)) {
      for (const [time, ...values] of this.streams.get(stream) ?? []) {
        if (!table.has(time)) table.set(time, [time, ...Array(names.length - 1).fill(null)]);
        table.get(time).splice(first, values.length, ...values);
      }
      first += own.length;
    }
    const rows = [...table.values()].sort((a, b) => a[0] - b[0]);
    const lines = rows.map((row) => row.map((value) => value ?? "nan").join(","));
    return [names.map(quoted).join(","), ...lines, ""].join("\n");
  }
}

const quoted = (name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);

function countUpTo(rows, time) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}
