import { generateKeyPair, randomBytes, randomUUID, sign, X509Certificate } from 'node:crypto';
import { promisify } from 'node:util';
import type { Extension } from '@peculiar/asn1-x509';
import { asn1 } from '../../fhir/signature/certificate.js';
import type { SigningKey } from '../../report/signer.js';

const COMMON_NAME = '2.5.4.3';
const MAX_COMMON_NAME = 64;
const SHA256_WITH_RSA = '1.2.840.113549.1.1.11';

interface Validity {
  notBefore: Date;
  notAfter: Date;
}

/** A new RSA key with a self-signed certificate, which names the signer by a URI of its own and cannot act as a CA. */
export async function generateSigningKey(name: string, validity: Validity): Promise<SigningKey> {
  const generating = promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const x509 = asn1();
  const { privateKey, publicKey } = await generating;
  const { AsnConvert, KeyUsageFlags } = x509;

  const value = new x509.AttributeValue({ utf8String: [...name].slice(0, MAX_COMMON_NAME).join('') });
  const commonName = new x509.AttributeTypeAndValue({ type: COMMON_NAME, value });
  const subject = new x509.Name([new x509.RelativeDistinguishedName([commonName])]);
  const uri = new x509.GeneralName({ uniformResourceIdentifier: `urn:uuid:${randomUUID()}` });
  const usage = new x509.KeyUsage(KeyUsageFlags.digitalSignature | KeyUsageFlags.nonRepudiation);
  const extension = (extnID: string, critical: boolean, content: object): Extension =>
    new x509.Extension({ extnID, critical, extnValue: new x509.OctetString(AsnConvert.serialize(content)) });
  const signatureAlgorithm = new x509.AlgorithmIdentifier({ algorithm: SHA256_WITH_RSA, parameters: null });

  const tbsCertificate = new x509.TBSCertificate({
    version: x509.Version.v3,
    // The first byte keeps the number positive and its encoding shortest, as DER demands.
    serialNumber: Uint8Array.of(1, ...randomBytes(16)).buffer,
    signature: signatureAlgorithm,
    issuer: subject,
    subject,
    validity: new x509.Validity({
      notBefore: wholeSeconds(validity.notBefore),
      notAfter: wholeSeconds(validity.notAfter),
    }),
    subjectPublicKeyInfo: AsnConvert.parse(
      publicKey.export({ type: 'spki', format: 'der' }),
      x509.SubjectPublicKeyInfo,
    ),
    extensions: new x509.Extensions([
      extension(x509.id_ce_basicConstraints, true, new x509.BasicConstraints({ cA: false })),
      extension(x509.id_ce_keyUsage, true, usage),
      extension(x509.id_ce_subjectAltName, false, new x509.SubjectAlternativeName([uri])),
    ]),
  });
  const signed = sign('sha256', Buffer.from(AsnConvert.serialize(tbsCertificate)), privateKey);
  const signatureValue = Uint8Array.from(signed).buffer;
  const der = AsnConvert.serialize(new x509.Certificate({ tbsCertificate, signatureAlgorithm, signatureValue }));
  return { privateKey, certificates: [new X509Certificate(Buffer.from(der))] };
}

/** RFC 5280 forbids fractions. */
function wholeSeconds(date: Date): Date {
  return new Date(Math.floor(date.getTime() / 1000) * 1000);
}
