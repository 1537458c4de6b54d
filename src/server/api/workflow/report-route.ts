import { FhirError } from '../../../fhir/outcome.js';
import { copiesOfOrder } from '../../../lab/workflow/queries/orders.js';
import { reportIdOf } from '../../../lab/workflow/tasks.js';
import { READERS } from '../../access/roles.js';
import { FHIR_JSON } from '../../http/media-types.js';
import { printed, printFormatOf } from '../../print/answer.js';
import { Reply, route } from '../route.js';
import { anything, choice, object, record } from '../schema.js';
import { REFUSAL, sourceFor } from './envelope.js';

export const REPORT_ROUTE = route({
  method: 'GET',
  path: '/api/reports/{orderID}',
  roles: READERS,
  summary: "Read an order's current signed document, or its printed form",
  tag: 'Orders',
  query: object({}, { _format: choice('json', 'html', 'pdf', 'text/html', 'application/pdf') }),
  answer: record(anything, { description: 'A FHIR document Bundle, byte for byte as it was signed.' }),
  answerType: FHIR_JSON,
  refusal: REFUSAL,
  async handle(call) {
    const source = sourceFor(call);
    const { orderID } = call.params;
    const document = await source.store.currentDocument({ type: 'DiagnosticReport', id: reportIdOf(orderID) });
    if (!document) {
      await copiesOfOrder(source, orderID);
      throw new FhirError(404, 'not-found', `Order ${orderID} has no report yet: nothing of it is released.`);
    }
    const format = printFormatOf(call.query._format, call.headers.accept);
    if (format) {
      const { bytes, mediaType, headers } = await printed(document.text, format, document, call.services);
      return new Reply(bytes, mediaType, { headers });
    }
    return new Reply(document.text, `${FHIR_JSON}; charset=utf-8`, { headers: { ETag: `W/"${document.id}"` } });
  },
});
