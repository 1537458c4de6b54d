import { numberField, type Order } from './orders.js';
import type { Result } from './results.js';
import type { Field } from './segment.js';

interface Parent {
  order: Order;
  /** The result that the child follows from, such as the organism whose susceptibilities it gives. */
  result?: Result;
}

/** OBR-29 or ORC-8: the placer's and the filler's number of the parent. */
function parentNumbers({ group: { obr, orc } }: Order): Field | undefined {
  return [obr?.field(29), orc?.field(8)].find((field) => field?.key);
}

function isNamedBy(numbers: Field, { group }: Order): boolean {
  const [placer, filler] = [numbers.part(1).get(1), numbers.part(2).get(1)];
  return filler ? filler === numberField(group, 3)?.get(1) : placer === numberField(group, 2)?.get(1);
}

/** The parent of an order among those before it. Where more than one fits there is none: a guess could swap organisms. */
export function parentOf(child: Order, earlier: Order[]): Parent | undefined {
  const { obr } = child.group;
  const numbers = parentNumbers(child);
  const link = obr?.field(26);
  if (!numbers && !link?.key) return undefined;
  const orders = earlier.filter((order) => order.about === child.about && (!numbers || isNamedBy(numbers, order)));
  if (!link?.key) {
    const service = obr?.get(50);
    const elders = orders.filter((order) => parentNumbers(order)?.key !== numbers?.key);
    return only(elders.filter(({ group }) => !service || group.obr?.get(4) === service).map((order) => ({ order })));
  }
  const [code, subId] = [link.part(1).get(1), link.part(2).key];
  const fitting = orders.flatMap((order) =>
    order.results
      .filter(({ obx }) => [obx.get(3), obx.get(3, 4)].includes(code ?? '') && (!subId || obx.field(4).key === subId))
      .map((result) => ({ order, result })),
  );
  const text = link.get(3);
  return (
    only(fitting) ??
    only(fitting.filter(({ result }) => text && [1, 2, 9].some((at) => result.obx.get(5, at) === text)))
  );
}

function only(parents: Parent[]): Parent | undefined {
  return parents.length === 1 ? parents[0] : undefined;
}
