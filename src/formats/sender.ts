/** How one sender writes, as the settings say. docs/senders.md explains each key. */
export interface SenderProfile {
  /** Its key in the settings. */
  name: string;
  /** All that are given must hold for a message to be this sender's. */
  match?: SenderMatch;
  charset?: string;
  /** The IANA zone of times that state no offset. */
  timeZone?: string;
  /** The system of patient numbers that name no authority. */
  identifierSystem?: string;
  /** The system of each assigning authority, by the name that messages give it. */
  authorities?: Record<string, string>;
  /** Local test code to LOINC code. */
  codes?: Record<string, string>;
  /** Local unit to UCUM code. */
  units?: Record<string, string>;
  decimalComma?: boolean;
  dateOrder?: 'dmy' | 'mdy';
  /** The status of results and reports that state none. */
  missingStatus?: 'preliminary' | 'final';
  /** Whether its results are published as they come (the default), or wait for a verifier. */
  release?: 'as-sent' | 'after-verification';
  /** The only values of MSH-11 to take in. */
  processingIds?: string[];
  /** Where an analyser puts things, as `O-4.3`. docs/astm.md gives the defaults. */
  astm?: Partial<Record<'patientId' | 'specimenId' | 'testCode' | 'loinc' | 'value', string>>;
  /** How the specimen numbers of control runs start. */
  controlPrefixes?: string[];
  /** `columns` gives the sender's heading for each of the standard column names. */
  csv?: { columns?: Record<string, string> };
}

/** What a message says of its sender, and how it came. */
export interface SenderMatch {
  /** MSH-3, the first component of ASTM's H-5, or `instrument_id`. */
  application?: string;
  /** MSH-4. */
  facility?: string;
  listener?: string;
  remoteAddress?: string;
}
