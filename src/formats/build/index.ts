export { flagsOf, isLoincCode, laboratoryCategory, laboratoryReportCode, orderNumber, testCode } from './codes.js';
export { groupBy } from './groups.js';
export { lookUp, patientIdentifier, senderOf, senderSystem } from './sender.js';
export { SubmissionBuilder } from './submission-builder.js';
export { compactTime, latestInstant, latestLocal, unlessInstant, type ReadTime, type Zone } from './times.js';
export { isUcumCode, unitOf, type UnitFields } from './units.js';
export { numberOf, quantityOf, rangeOf, valueOf, type ValueFields } from './values.js';
