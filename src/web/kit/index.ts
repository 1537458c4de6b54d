export { ApiError, get, send, serverUrl, withQuery, type Query } from './api.js';
export { Dialog } from './dialog.js';
export { Field, Page, Table, type Column } from './layout.js';
export { Loaded, Loading, useAction, useLoad } from './load.js';
export { Badge, Flag, formatTime, Time } from './marks.js';
export { ErrorNotice, Notice, type Tone } from './notice.js';
export { href, mayLeave, navigate, useLeaveQuestion, usePath, useQuery, type PageProps } from './router.js';
export { BENCH, useSession, type Session } from './session.js';
