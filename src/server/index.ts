import { createApp } from './app.js';
import { listen } from './listen.js';
import type { RunningServer } from './running-server.js';
import type { Services } from './services.js';

export { createLog } from './log.js';

interface HttpOptions extends Services {
  host: string;
  port: number;
}

export function serveHttp({ host, port, ...services }: HttpOptions): Promise<RunningServer> {
  const { exposure, limits } = services;
  return listen(createApp(services), host, port, { exposure, uploadSeconds: limits.uploadSeconds });
}
