import { shallowReactive } from "vue";
import type { Page } from "../../../../lib/core/listings";
import type { PanelModel } from "./panel";

const ROWS = 50;
/** The largest page size that every list command accepts. */
const CSV_ROWS = 1000;
/** A search reads a whole table, which takes a while on a Pi. */
const SEARCH_MS = 60_000;

type Cursor = string | number;

interface Shown<Entry> {
  page: (Page<Entry, Cursor> & { total?: number }) | null;
  /** The cursors of the pages from the first up to this one. */
  cursors: Cursor[];
}

/** One of the station's lists, a page at a time. */
export class PagedList<Entry> {
  readonly shown: Shown<Entry> = shallowReactive({ page: null, cursors: [] });
  private wanted: Cursor[] = [];
  private latest: Promise<unknown> | undefined;

  /** `query` gives the command with its present filters. */
  constructor(
    private readonly panel: Pick<PanelModel, "connection" | "notices">,
    readonly name: string,
    private readonly query: () => object,
  ) {}

  /** Without `cursors`, it reads the same page again. */
  async load(cursors = this.wanted): Promise<void> {
    const { connection, notices } = this.panel;
    const asked = connection.query<Page<Entry, Cursor>>(
      { ...this.query(), limit: ROWS, cursor: cursors.at(-1) },
      SEARCH_MS,
    );
    this.latest = asked;
    this.wanted = cursors;
    const page = await notices.attempt(`read the ${this.name}`, asked);
    if (this.latest === asked) Object.assign(this.shown, { page, cursors });
  }

  async next(): Promise<void> {
    const { page, cursors } = this.shown;
    if (page?.cursor != null) await this.load([...cursors, page.cursor]);
  }

  /** Every page that matches, under one header. */
  async csv(): Promise<string> {
    const query = { ...this.query(), format: "csv", limit: CSV_ROWS };
    // Without the byte order mark, Excel garbles all that is not ASCII.
    const parts = ["\ufeff"];
    let cursor: Cursor | null = null;
    do {
      const page: { csv: string; cursor: Cursor | null } = await this.panel.connection.query(
        { ...query, cursor },
        SEARCH_MS,
      );
      parts.push(cursor === null ? page.csv : page.csv.slice(page.csv.indexOf("\n") + 1));
      cursor = page.cursor;
    } while (cursor !== null);
    return parts.join("");
  }
}
