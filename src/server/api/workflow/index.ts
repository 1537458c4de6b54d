import { CATALOGUE_ROUTES } from './catalogue-routes.js';
import { ENTRY_ROUTES } from './entry-routes.js';
import { EXPORT_ROUTE } from './export-route.js';
import { ORDER_ROUTES } from './order-routes.js';
import { PATIENT_ROUTES } from './patient-routes.js';
import { REPORT_ROUTE } from './report-route.js';
import { RESULT_ROUTES } from './result-routes.js';

export const WORKFLOW_ROUTES = [
  ...CATALOGUE_ROUTES,
  ...PATIENT_ROUTES,
  ...ORDER_ROUTES,
  REPORT_ROUTE,
  EXPORT_ROUTE,
  ...RESULT_ROUTES,
  ...ENTRY_ROUTES,
];
