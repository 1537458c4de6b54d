import { Activity } from '../../connect/audit/activity.js';
import { byCommand } from '../../connect/audit/index.js';
import { AuditTrail } from '../../connect/audit/trail.js';
import { watchedStore } from '../../connect/audit/watched-store.js';
import { FhirError } from '../../fhir/outcome.js';
import { ACCOUNTS, createToken, createUser, revoke, setPassword, stateOf } from '../../server/access/accounts.js';
import type { AccountKind, Grant } from '../../server/access/accounts.js';
import type { Store } from '../../store/index.js';
import { loadSettings } from '../settings/index.js';
import { openOrCreateStore } from '../store/location.js';
import { tell } from '../terminal.js';
import { readPassword } from './password.js';

const MOST_DAYS = 3650;
const DAY_MS = 86_400_000;

interface Flags {
  json?: boolean;
  name?: string;
  role?: string[];
  scope?: string[];
  patient?: string;
  sender?: string;
  days?: string;
}

type Action = (store: Store, kind: AccountKind, subject: string, flags: Flags) => Promise<void>;

const ACTIONS = {
  create,
  list,
  async password(store, _, subject) {
    await setPassword(store, subject, await readPassword());
    tell(`The password of ${subject} is set.`);
  },
  async revoke(store, kind, subject) {
    await revoke(store, kind, subject);
    tell(`The ${kind} ${subject} is revoked.`);
  },
} satisfies Record<string, Action>;

export async function runAccess(
  kind: AccountKind,
  action: keyof typeof ACTIONS,
  subject: string,
  flags: Flags,
): Promise<void> {
  const settings = loadSettings({ flags });
  const store = await openOrCreateStore(settings);
  const trail = new AuditTrail(store, () => new Date());
  // A change commits only once its subject is found good, so a token typed in place of an id is never recorded.
  const describe = byCommand(action === 'create' ? 'C' : 'U', `${kind} ${action} ${subject}`);
  try {
    await ACTIONS[action](watchedStore(store, new Activity(trail, describe)), kind, subject, flags);
    if (action === 'create' && !settings.access?.local)
      tell('It counts only on a server whose settings have access.local: true.');
  } finally {
    await trail.close();
    await store.close();
  }
}

async function create(store: Store, kind: AccountKind, subject: string, flags: Flags): Promise<void> {
  const { name = subject, role: roles = [], scope, patient, sender, days = '' } = flags;
  if (!/^[1-9]\d*$/.test(days) || Number(days) > MOST_DAYS)
    throw new FhirError(400, 'value', `--days must be a whole number from 1 to ${MOST_DAYS}.`);
  const scopes = scope?.flatMap((text) => text.trim().split(/\s+/));
  const grant: Grant = { name, roles, scopes, patient, sender, expires: Date.now() + Number(days) * DAY_MS };
  const until = `until ${new Date(grant.expires).toISOString().slice(0, 10)}`;
  if (kind === 'user') {
    await createUser(store, subject, grant, await readPassword());
    return tell(`The user ${subject} can log in ${until}.`);
  }
  const { id, token } = await createToken(store, grant);
  // Standard output is for the token alone, so that a script can capture it.
  process.stdout.write(`${token}\n`);
  tell(`The token ${id} is valid ${until}. It cannot be shown again.`);
}

async function list(store: Store, kind: AccountKind, _: string, { json }: Flags): Promise<void> {
  const rows = (await ACCOUNTS[kind].list(store)).map((account) => {
    const { id, name, roles, scopes = [], patient, sender } = account;
    const expires = new Date(account.expires).toISOString();
    return { id, name, state: stateOf(account, Date.now()), expires, roles, scopes, patient, sender };
  });
  if (json) return void process.stdout.write(`${JSON.stringify(rows, null, 2)}\n`);
  if (!rows.length) tell(`There is no ${kind}.`);
  for (const { id, name, state, expires, roles, scopes, patient, sender } of rows) {
    const rights = [...roles, ...scopes, patient && `patient=${patient}`, sender && `sender=${sender}`].filter(Boolean);
    process.stdout.write(
      `${id.padEnd(12)}  ${state.padEnd(7)}  ${expires.slice(0, 10)}  ${name}: ${rights.join(' ')}\n`,
    );
  }
}
