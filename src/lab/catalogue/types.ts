import type { Analyte } from '../../calc/file.js';
import type { CodeableConcept, Identified, Observation, Patient, Specimen } from '../../fhir/types.js';
import type { Calculator } from '../../report/calculate/index.js';

export type Flag = 'N' | 'L' | 'H' | 'A' | 'LL' | 'HH' | 'AA';

/** Limits, which belong to the range, and whom they are for. */
export interface RangeDefinition {
  low?: number;
  high?: number;
  sex?: 'female' | 'male';
  /** From the day on which this age is reached: `18y`, `6m`, `2w` or `28d`. */
  ageFrom?: string;
  /** Until the day before this age is reached. */
  ageBelow?: string;
  specimen?: string;
}

interface DeltaDefinition {
  absolute?: number;
  percent?: number;
  withinDays: number;
}

/** Adds tests or panels when all the conditions that it names hold. */
export interface ReflexDefinition {
  add: string[];
  flags?: Flag[];
  above?: number;
  below?: number;
  answers?: string[];
}

export interface TestDefinition {
  code: string;
  name: string;
  loinc?: string;
  type?: 'number' | 'text';
  unit?: string;
  /** The most decimals that may be typed, and those of a formula's result. */
  decimals?: number;
  /** For conversion between mass and moles. By default the analyte that has the test's LOINC code. */
  analyte?: string;
  molarMass?: number;
  /** Values outside are refused. `min` is 0 unless it is given. */
  possible?: { min?: number; max?: number };
  answers?: { value: string; flag?: 'N' | 'A' | 'AA' }[];
  workstation?: string;
  /** The specimen that is assumed when a result names none. */
  specimen?: string;
  ranges?: RangeDefinition[];
  critical?: RangeDefinition[];
  /** The ranges are examples, and each report says so. */
  exampleRanges?: boolean;
  delta?: DeltaDefinition;
  reflex?: ReflexDefinition[];
  /** A CLQMS formula over other tests' codes, or a calculator's id. */
  formula?: string;
  /** `false` keeps the test from automatic verification. */
  autoVerify?: boolean;
}

export interface PanelDefinition {
  code: string;
  name: string;
  loinc?: string;
  /** Tests and other panels. */
  tests: string[];
}

export interface CatalogueDefinition {
  /** Whether the starter set is included. By default only while the settings give no tests. */
  starter?: boolean;
  tests?: TestDefinition[];
  panels?: PanelDefinition[];
}

export interface Test extends TestDefinition {
  type: 'number' | 'text';
  /** For `Observation.code`, `Task.code` and `ServiceRequest.code`. */
  concept: CodeableConcept;
  substance: Analyte;
  /** The codes of the tests that its formula reads. Empty for a measured test. */
  inputs: string[];
}

export interface Panel extends PanelDefinition {
  concept: CodeableConcept;
}

export interface TestCatalogue {
  readonly tests: readonly Test[];
  readonly panels: readonly Panel[];
  /** Codes match in any case. */
  test(code: string): Test | undefined;
  panel(code: string): Panel | undefined;
  byLoinc(loinc: string): Test | undefined;
  /** By the catalogue's own coding, or else by LOINC. */
  testOf(concept: CodeableConcept | undefined): Test | undefined;
  /** The tests of these tests and panels, each once, a formula's inputs before it. An unknown code is refused (422). */
  expand(codes: readonly string[]): Test[];
  /** All that runs on reports: the formula tests, and the calculators that are switched on. */
  readonly calculators: readonly Calculator[];
  calculatorOf(code: string): Calculator | undefined;
  /** The id that a formula test's Observation has in this report. */
  calculatedId(reportId: string, code: string): string | undefined;
  /** The formula tests' results from one order's results, verified or not. With `reportId`, they have their real ids. */
  previewCalculated(
    observations: readonly Observation[],
    patient: Patient,
    reportId?: string,
    /** Without them, inputs from two tubes never count as one draw. */
    specimens?: readonly Identified<Specimen>[],
  ): Identified<Observation>[];
}

export interface AssessContext {
  birthDate?: string;
  /** `Patient.gender`. */
  sex?: string;
  specimenType?: string | CodeableConcept;
  /** When the specimen was collected. */
  at: string | Date;
  /** The laboratory's zone, in which a birthday begins. Without it, the day is the one that `at` spells. */
  timeZone?: string;
  /** The patient's latest earlier result of this test. */
  previous?: Observation;
}

export interface Delta {
  /** `Observation/id` */
  previous?: string;
  /** In the test's unit. With a comparator, the least change that is sure. */
  change: number;
  percent?: number;
  isExceeded: boolean;
}

export interface Assessment {
  observation: Observation;
  /** Missing when the value could not be judged; `remarks` then says why. */
  flag?: Flag;
  isCritical: boolean;
  /** Present whenever a previous result was compared: see `isExceeded`. */
  delta?: Delta;
  /** Codes of the tests and panels to add. */
  reflex: string[];
  mayAutoVerify: boolean;
  /** What could not be checked. */
  remarks: string[];
}
