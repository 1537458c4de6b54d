import { expect, test } from 'vitest';
import { getCalculator } from '../../src/calc/index.js';

// A calculator file cannot refer to another, so these two each hold the rates, caps and lowest ages.
const [sheet, dosing] = [getCalculator('pediatric_anesthesia'), getCalculator('pediatric_dosing')];

const doses = sheet.file.outputs
  .filter(({ unit }) => unit === 'mg' || unit === 'ug')
  .map(({ name, label, unit }) => {
    const [drug] = name.split('_');
    return {
      name,
      label,
      unit,
      drug,
      ends: name.endsWith('_low') ? ['low'] : name.endsWith('_high') ? ['high'] : ['low', 'high'],
    };
  });

const children = [0, 0.9, 1, 6, 11.9, 12, 60, 150, 215, 216].flatMap((months) =>
  [2, 4.2, 9, 20, 33, 60, 110, 170].map((weight) => ({ age: { value: months, unit: 'mo' }, weight })),
);

test('the anaesthesia sheet has doses to compare', () => {
  expect(doses.length).toBeGreaterThanOrEqual(14);
});

test.each(doses)('$name is the same in both paediatric calculators', ({ name, label, unit, drug, ends }) => {
  for (const child of children) {
    const dose: any = dosing.run({ drug, ...child }).outputs.dose;
    const onSheet = sheet.run(child).outputs[name];
    for (const end of ends) expect(onSheet, JSON.stringify(child)).toBe(dose?.[end]);
  }
  const { dose, cap, use }: any = dosing.run({ drug, age: 6, weight: 20 }).outputs;
  expect(dose.unit).toBe(unit);
  expect(label).toContain(` ${dose.route}`);
  expect(label).toContain(`(at most ${cap.value} `);
  expect(label).toContain(use);
});
