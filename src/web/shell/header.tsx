import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ErrorNotice, href, mayLeave, navigate, useAction, usePath, useSession, type Session } from '../kit/index.js';
import { PAGES, type PageEntry } from '../pages/index.js';
import { logOut, needsLogin } from './account.js';

export function mayOpen({ roles }: PageEntry, session: Session): boolean {
  return roles === 'public' || roles.some((role) => session.roles.includes(role));
}

export function Header(): VNode {
  const session = useSession();
  const path = usePath();
  const [isOpen, setOpen] = useState(false);
  useEffect(() => setOpen(false), [path]);
  const links = PAGES.filter((page) => page.nav && mayOpen(page, session));
  const current = links
    .filter((page) => `${path}/`.startsWith(`${page.path}/`))
    .sort((a, b) => b.path.length - a.path.length)[0];
  return (
    <header class={isOpen ? 'frame-head open' : 'frame-head'}>
      <a class="frame-brand" href={href('/')}>
        <strong>labseal</strong> <span>{session.laboratory?.name}</span>
      </a>
      <button type="button" class="frame-menu" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        Menu
      </button>
      <nav aria-label="Main">
        {links.map((page) => (
          <a key={page.path} href={href(page.path)} aria-current={page === current ? 'page' : undefined}>
            {page.nav}
          </a>
        ))}
      </nav>
      <Account isOnPublicPage={current?.roles === 'public'} />
    </header>
  );
}

/** Any other page shows the login form itself, and a link would lose its URL. */
function Account({ isOnPublicPage }: { isOnPublicPage: boolean }): VNode {
  const session = useSession();
  const action = useAction();
  const { user, roles, accessControl, unknown, csrfToken, laboratory } = session;
  async function leave(): Promise<void> {
    if (!mayLeave()) return;
    await logOut();
    navigate('/login');
  }
  return (
    <div class="frame-account">
      {unknown === 'unreachable' && <strong>Offline</strong>}
      {!accessControl && <span>Access control is off</span>}
      {isOnPublicPage && needsLogin(session) && <a href={href('/login')}>Log in</a>}
      {accessControl && user && (
        <span>
          <strong>{user.name}</strong> {roles.join(', ')}
        </span>
      )}
      {!unknown && <span>Times in {laboratory?.timeZone ?? 'UTC'}</span>}
      {csrfToken && (
        <button type="button" onClick={() => action.run(leave)}>
          Log out
        </button>
      )}
      <ErrorNotice error={action.error} />
    </div>
  );
}
