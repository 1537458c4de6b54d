import { group, listOf, path, type Section } from '../schema.js';

export interface SigningSettings {
  /** Absolute paths of files. */
  signing: { key?: string; certificate?: string; previousCertificates?: string[] };
}

export const signing: Section = {
  signing: group(
    {
      key: path,
      certificate: path,
      previousCertificates: listOf(path, 'paths'),
    },
    { default: {}, dependencies: { key: ['certificate'], certificate: ['key'] } },
  ),
};
