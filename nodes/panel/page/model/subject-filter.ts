import { ref, shallowReactive } from "vue";
import type { PackEntry, Page, RiderEntry } from "../../../../lib/core/listings";
import type { Connection } from "./connection";
import { cardAndName } from "./format";
import { LatestRequest } from "./latest-request";
import { SEARCH_MS } from "./paged-list";
import type { PanelModel } from "./panel";

const MAX_CHOICES = 8;

type Kind = "pack" | "rider";

interface Subject {
  id: string;
  label: string;
}

interface Shown {
  /** The one whom the text stands for, unless it is their whole id. */
  found: Subject | null;
  /** Those whom the text fits, if they are several. */
  choices: Subject[];
  hasMore: boolean;
  failure: string | null;
}

const NOTHING: Shown = { found: null, choices: [], hasMore: false, failure: null };

const subjectOf = (entry: PackEntry | RiderEntry): Subject =>
  "pack" in entry
    ? { id: entry.pack, label: entry.pack }
    : { id: entry.rider, label: cardAndName(entry.rider, entry.name) };

/** Whether `id` is a whole id that the station knows. The history still knows a rider who was removed. */
export async function isKnownId(connection: Connection, kind: Kind, id: string): Promise<boolean> {
  for (const command of [`${kind}s`, "history"]) {
    const { entries } = await connection.query<Page<unknown>>({ command, [kind]: id, limit: 1 }, SEARCH_MS);
    if (entries.length > 0) return true;
  }
  return false;
}

/** The history is searched by a whole id. This finds that id from a name, or from a part of the id. */
export class SubjectFilter {
  /** Blank while there is no filter. */
  readonly id = ref("");
  readonly shown: Shown = shallowReactive({ ...NOTHING });
  private readonly request = new LatestRequest();

  constructor(
    private readonly panel: Pick<PanelModel, "connection">,
    readonly kind: Kind,
  ) {}

  async find(text: string): Promise<void> {
    const answer = await this.request.run(() => this.search(text));
    if (!answer) return;
    Object.assign(this.shown, NOTHING, answer.result, { failure: answer.failure });
    this.id.value = this.shown.found?.id ?? text;
  }

  choose(found: Subject): void {
    Object.assign(this.shown, NOTHING, { found });
    this.id.value = found.id;
  }

  private async search(text: string): Promise<Partial<Shown>> {
    const { connection } = this.panel;
    if (text === "" || (await isKnownId(connection, this.kind, text))) return {};
    const query = { command: `${this.kind}s`, search: text, limit: MAX_CHOICES };
    const { entries, cursor } = await connection.query<Page<PackEntry | RiderEntry>>(query, SEARCH_MS);
    const choices = entries.map(subjectOf);
    return choices.length === 1 ? { found: choices[0] } : { choices, hasMore: cursor !== null };
  }
}
