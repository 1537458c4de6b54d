import type { NoteReader, NoteWriter } from '../../store/notes.js';
import type { Store } from '../../store/types.js';

/** Where the walks through one type's changes stand. Times are in milliseconds. */
export interface Cursor {
  /** Every change stamped before this has been dealt with. */
  from?: number;
  /** The newest stamp that a walk met, and when that walk ended by our clock. */
  mark?: { newest: number; at: number };
}

/** What was last handed to the inbox for one report. */
export interface Handover {
  sequence: number;
  at: number;
  /** These two are absent until the inbox has the Bundle. */
  digest?: string;
  stamp?: string;
  /** The inbox's id for the message, if it was not taken in at once. */
  heldAs?: string;
  busyUntil?: number;
}

interface Deferral {
  attempts: number;
  dueAt: number;
  stamp?: string;
}

export interface Lease {
  owner: string;
  until: number;
  /** Why the owner's last poll failed. */
  cause?: string;
}

interface Kinds {
  cursor: Cursor;
  report: Handover;
  deferred: Deferral;
  lease: Lease;
  pause: number;
  /** By the id of a report that holds the resource: the resource's stamp in that report. */
  [holders: `holders ${string}`]: string;
}

class StateReader<Notes extends NoteReader = NoteReader> {
  constructor(
    protected readonly notes: Notes,
    protected readonly base: string,
  ) {}

  async get<K extends keyof Kinds>(kind: K, name = ''): Promise<Kinds[K] | undefined> {
    const text = await this.notes.get(this.scoped(kind), name);
    return text === undefined ? undefined : (JSON.parse(text) as Kinds[K]);
  }

  async list<K extends keyof Kinds>(kind: K): Promise<[name: string, value: Kinds[K]][]> {
    return (await this.notes.list(this.scoped(kind))).map(({ name, text }) => [name, JSON.parse(text) as Kinds[K]]);
  }

  /** Another server's ids and times mean nothing here. */
  protected scoped(kind: string): string {
    return `upstream ${this.base} ${kind}`;
  }
}

export class StateWriter extends StateReader<NoteWriter> {
  set<K extends keyof Kinds>(kind: K, name: string, value: Kinds[K]): Promise<void> {
    return this.notes.set(this.scoped(kind), name, JSON.stringify(value));
  }

  remove(kind: keyof Kinds, name = ''): Promise<void> {
    return this.notes.remove(this.scoped(kind), name);
  }
}

/** All that must outlast a process, shared by the nodes. */
export class State extends StateReader {
  constructor(
    private readonly store: Store,
    base: string,
  ) {
    super(store.notes, base);
  }

  change<T>(work: (state: StateWriter) => Promise<T>): Promise<T> {
    return this.store.transaction(({ notes }) => work(new StateWriter(notes, this.base)));
  }
}
