import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import ts from 'typescript';
import { calculatorIds } from '../../src/calc/index.js';
import { createProgram } from '../../src/cli/program.js';
import { resolveSettings } from '../../src/cli/settings/index.js';
import { settingsSchema } from '../../src/cli/settings/sections/index.js';
import { openServices } from '../../src/cli/wiring.js';
import { PAGE_PATHS } from '../../src/server/access/public-paths.js';
import { API_ROUTES } from '../../src/server/api/index.js';
import { createApp } from '../../src/server/app.js';
import { ROUTES as FHIR_ROUTES } from '../../src/server/fhir/routes.js';
import { DEFAULT_LIMITS } from '../../src/server/limits.js';
import { TOOLS } from '../../src/server/mcp/tools.js';

const ENTRY_POINTS = {
  labseal: 'src/labseal.ts',
  'labseal/calc': 'src/calc/index.ts',
  'labseal/calculator-element': 'src/web/calculator/element.tsx',
};

/** Read from the source, since types leave no trace at run time. */
function namesExportedBy(file): string[] {
  const { statements } = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  return statements.flatMap((statement: any) => {
    if (ts.isExportDeclaration(statement)) {
      if (!statement.exportClause || !ts.isNamedExports(statement.exportClause))
        throw new Error(`${file} must name each export.`);
      return statement.exportClause.elements.map(({ name }) => name.text);
    }
    if (!statement.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)) return [];
    return (statement.declarationList?.declarations ?? [statement]).map(({ name }) => name.text);
  });
}

export function exportedNames() {
  return Object.entries(ENTRY_POINTS).flatMap(([entry, file]) =>
    namesExportedBy(file).map((name) => ({ entry, name })),
  );
}

function commandLines(command, above = 'command'): string[] {
  const line = `${above} ${command.name()}`;
  return [
    line,
    ...command.options.flatMap(({ long, argChoices = [] }) => [
      `${line} ${long}`,
      ...argChoices.map((choice) => `${line} ${long} ${choice}`),
    ]),
    ...command.commands.flatMap((subcommand) => commandLines(subcommand, line)),
  ];
}

/** `*` is a name of the user's choice, and `[]` an item of a list. */
function settingLines(schema, key): string[] {
  if (schema.properties) {
    return Object.entries(schema.properties).flatMap(([name, child]) =>
      settingLines(child, key ? `${key}.${name}` : name),
    );
  }
  if (schema.items) return settingLines(schema.items, `${key}[]`);
  if (schema.additionalProperties) return settingLines(schema.additionalProperties, `${key}.*`);
  return [`setting ${key}`, ...(schema.enum ?? []).map((choice) => `setting ${key} ${choice}`)];
}

/** The paths outside the tables of `/fhir` and `/api`, such as `/health`. */
async function plainPaths(data) {
  const services = await openServices(resolveSettings({ data }));
  try {
    const parts: any = { ...services, workers: () => [], log: pino({ level: 'silent' }), limits: DEFAULT_LIMITS };
    return createApp(parts).router.stack.flatMap(({ route }) => route?.path ?? []);
  } finally {
    await services.close();
  }
}

/** A line for each thing that users can depend on. `data` is an empty folder. */
export async function currentSurface(data) {
  const { bin, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const lines = [
    ...Object.keys(bin).map((name) => `package bin ${name}`),
    ...Object.keys(exports).map((path) => `package exports ${path}`),
    ...exportedNames().map(({ entry, name }) => `export ${entry} ${name}`),
    ...commandLines(createProgram()),
    ...settingLines(settingsSchema, ''),
    ...API_ROUTES.map(({ method, path }) => `route ${path} ${method}`),
    ...FHIR_ROUTES.map(({ method, pattern }) => `route /fhir${pattern} ${method}`),
    ...[...(await plainPaths(data)), ...PAGE_PATHS].map((path) => `route ${path}`),
    ...TOOLS.map(({ name }) => `mcp tool ${name}`),
    ...calculatorIds().map((id) => `calculator ${id}`),
  ];
  return [...new Set(lines)].sort();
}
