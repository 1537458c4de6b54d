import type { Role } from '../../lab/workflow/types.js';
import { sharedValue } from './shared-value.js';

export type { Role };

export const BENCH: readonly Role[] = ['technician', 'verifier'];
export const STAFF: readonly Role[] = [...BENCH, 'administrator'];
export const READERS: readonly Role[] = ['reader', ...STAFF];

/** The answer of /api/session. */
export interface Session {
  accessControl: boolean;
  passwordLogin: boolean;
  user?: { id: string; name: string };
  roles: Role[];
  patient?: string;
  csrfToken?: string;
  laboratory?: { name?: string; timeZone?: string };
  /** Set by the pages while the server has not said who the user is. */
  unknown?: 'asking' | 'unreachable';
}

export const session = sharedValue<Session>({
  accessControl: true,
  passwordLogin: false,
  roles: [],
  unknown: 'asking',
});

export function sessionEnded(): void {
  const { accessControl, passwordLogin, laboratory } = session.get();
  session.set({ accessControl, passwordLogin, laboratory, roles: [] });
}

/** `can` tells whether the user has one of the roles. It only decides what is shown: the server decides what is allowed. */
export function useSession(): Session & { can: (...roles: readonly Role[]) => boolean } {
  const current = session.use();
  return { ...current, can: (...roles) => roles.some((role) => current.roles.includes(role)) };
}
