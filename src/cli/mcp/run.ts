import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { pino } from 'pino';
import { createCatalogue } from '../../calc/catalogue/index.js';
import { createMcpServer } from '../../server/mcp/server.js';
import { createValidator } from '../../validate/index.js';
import { loadCalculatorFiles } from '../calculator-files.js';
import { loadSettings } from '../settings/index.js';

/** Opens neither a store nor keys. Serves until standard input ends or, with a port, until a signal. */
export async function runMcp(flags: { port?: string }): Promise<void> {
  const { calculators, logLevel, port } = loadSettings({ flags });
  const services = {
    catalogue: createCatalogue(loadCalculatorFiles(calculators.files)),
    validator: createValidator(),
    // Standard output belongs to the protocol.
    log: pino({ level: logLevel, base: undefined }, process.stderr),
  };
  if (flags.port === undefined) return createMcpServer(services).connect(new StdioServerTransport());
  const [{ createMcpApp }, { listen }] = await Promise.all([
    import('../../server/mcp/app.js'),
    import('../../server/listen.js'),
  ]);
  const { url } = await listen(createMcpApp(services), '127.0.0.1', port);
  process.stdout.write(`labseal is listening on ${url}/mcp\n`);
}
