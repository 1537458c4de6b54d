import type { Page } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import { expectAccessible, useApp } from './support.js';

const { server, open } = useApp({ secured: true, demo: false, laboratory: { timeZone: 'Europe/Berlin' } });

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const row = (page: Page, test: string) => page.locator('tr.entry', { hasText: test });
const value = (page: Page, test: string) => row(page, test).locator('input');

/** A call to the API beside the page, as another tab would make it. */
async function call(page: Page, method: string, path: string, data?: object) {
  const { csrfToken } = await (await page.request.get(`${server.url}/api/session`)).json();
  const headers = { 'X-CSRF-Token': csrfToken };
  const response = await page.request.fetch(`${server.url}/api/${path}`, { method, data, headers });
  expect(response.ok(), await response.text()).toBe(true);
  return response.json();
}

async function confirm(page: Page, name: string) {
  await page.getByRole('dialog').getByRole('button', { name, exact: true }).click();
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

describe('the bench', { timeout: 60_000 }, () => {
  it('goes from a login and an order to the verified report and its PDF', async () => {
    const page = await open('/orders/new', { role: 'verifier' });
    await button(page, 'Register a new patient').click();
    await page.getByLabel('Patient number').fill('7001');
    await page.getByLabel('Family name').fill('<img src=x>Thistlewood');
    await page.getByLabel('Birth date').fill('1960-02-11');
    await page.getByLabel('Sex').selectOption('female');
    for (const name of [/ K$/, / TP$/, / ALB$/, / GLOB$/]) await page.getByRole('checkbox', { name }).check();
    await page.getByLabel('Priority').selectOption('stat');
    await expectAccessible(page);
    await button(page, 'Place order').click();

    await button(page, 'Accession a specimen').click();
    await page.getByLabel('Collected').fill('2025-07-01T08:15');
    await confirm(page, 'Accession');
    const link = await row(page, 'Potassium').getByRole('link').getAttribute('href');
    const specimen = await call(page, 'GET', link!.slice(2));
    expect(specimen).toMatchObject({ type: 'serum', collectedAt: '2025-07-01T06:15:00.000Z' });

    await value(page, 'Potassium').focus();
    await page.keyboard.type('6,9');
    await page.getByText('A comma could mark decimals').waitFor();
    await page.keyboard.press('Escape');
    await page.keyboard.type('6.9');
    await row(page, 'Potassium').getByText('Critical high').waitFor();
    await page.keyboard.type('\n7.0\n4.2');
    await row(page, 'Globulin').getByText('2.8', { exact: true }).waitFor();
    await expectAccessible(page);
    await page.keyboard.press('Enter');
    await row(page, 'Albumin').getByText('Entered').waitFor();
    await page.keyboard.press('ArrowUp');
    await page.keyboard.press('Control+Enter');
    await row(page, 'Total protein').getByText('Verified').waitFor();
    expect(await page.locator('main img').count()).toBe(0);

    await page.getByRole('link', { name: 'Critical', exact: true }).click();
    await page.getByRole('heading', { name: 'Critical results' }).waitFor();
    await expectAccessible(page);
    await page.getByRole('button', { name: /^Acknowledge Potassium/ }).click();
    await page.keyboard.type('Dr Ames, by phone\n');
    await page.getByText('No critical result is waiting.').waitFor();

    await page.getByRole('link', { name: 'Orders', exact: true }).click();
    await page.getByRole('heading', { name: 'Orders' }).waitFor();
    await expectAccessible(page);
    await page.getByRole('link', { name: specimen.orders[0] }).click();
    await button(page, 'Verify all').click();
    await confirm(page, 'Verify');
    await page.getByText('final ·').waitFor();

    await page.getByRole('button', { name: /^Amend Albumin/ }).click();
    await page.keyboard.type('4.0');
    await page.getByLabel('Reason').fill('Misread printout');
    await page.getByText(/Globulin.* becomes 3\.0/).waitFor();
    await confirm(page, 'Amend');
    await row(page, 'Albumin').getByText('Amended').waitFor();

    const pdf = await page.request.get((await page.getByRole('link', { name: 'PDF' }).getAttribute('href'))!);
    expect(pdf.headers()['content-type']).toBe('application/pdf');
    expect((await pdf.body()).toString('latin1')).toMatch(/^%PDF-/);
    await page.getByRole('link', { name: 'Open the report' }).click();
    await page.waitForURL(/#\/reports\/.+/);
    await page.getByText('Thistlewood').first().waitFor();
  });

  it('shows no late preview, overwrites nothing unseen, and lets no technician verify', async () => {
    const page = await open('/orders/new', { role: 'technician' });
    const Patient = { PatientID: '7002', NameLast: 'Okafor', Birthdate: '1980-05-05', Sex: 'male' };
    await call(page, 'POST', 'orders', { Patient, Tests: ['HGB'] });
    await page.getByLabel("Patient's number or name").fill('oka');
    await page.getByRole('button', { name: /Okafor/ }).click();
    for (const name of [/ NA$/, / K$/]) await page.getByRole('checkbox', { name }).check();
    await button(page, 'Place order').click();
    await row(page, 'Sodium').waitFor();
    await page.getByRole('link', { name: 'Worklist' }).click();
    await page.getByLabel('Workstation').selectOption('chemistry');
    await expect.poll(() => page.locator('tr.entry').count(), { timeout: 10_000 }).toBe(2);

    let deliver = () => {};
    const held = new Promise<void>((resolve) => (deliver = resolve));
    await page.route('**/preview', (route) => held.then(() => route.continue()), { times: 1 });
    const asked = page.waitForRequest('**/preview');
    await value(page, 'Potassium').fill('6.9');
    const late = await asked;
    await value(page, 'Potassium').fill('3.2');
    await row(page, 'Potassium').getByText('▼ Low').waitFor();
    deliver();
    await (await late.response())!.finished();
    await expectAccessible(page);
    expect(await row(page, 'Potassium').innerText()).toContain('▼ Low');

    const { ResultID } = late.postDataJSON().results[0];
    const stored = async () => (await call(page, 'GET', `results/${ResultID}`)).data.Result;
    await call(page, 'PATCH', `results/${ResultID}`, { Result: '4.4' });
    await page.keyboard.press('Enter');
    await page.getByText('It is now 4.4 mmol/L').waitFor();
    expect(await stored()).toBe('4.4');
    await button(page, 'Replace it with 3.2 mmol/L').click();
    await row(page, 'Potassium').getByText('Entered').waitFor();
    expect(await stored()).toBe('3.2');
    expect(await page.getByRole('button', { name: /^Verify/ }).count()).toBe(0);

    await page.getByRole('button', { name: /^Details Sodium/ }).click();
    await button(page, 'Cancel test').click();
    await page.getByLabel('Reason').fill('Ordered twice');
    await confirm(page, 'Cancel test');
    await row(page, 'Sodium').getByText('Cancelled').waitFor();
  });

  it('shows a delta, adds a test, releases a part and withdraws it, and cancels an order', async () => {
    const page = await open('/orders', { role: 'verifier' });
    const Patient = { PatientID: '7003', NameLast: 'Lindqvist', Birthdate: '1975-09-09', Sex: 'female' };
    const order = async () => (await call(page, 'POST', 'orders', { Patient, Tests: ['K'] })).data;
    await call(page, 'PATCH', `results/${(await order()).Results[0].ResultID}`, { Result: '3.6', ResultStatus: 'FIN' });
    await page.goto(`${server.url}/#/orders/${(await order()).OrderID}`);
    await value(page, 'Potassium').fill('5.4');
    await page.getByText(/Previous: 3\.6 mmol\/L .*change \+50\.0 %/).waitFor();
    await page.keyboard.press('Enter');
    await button(page, 'Add tests').click();
    await page.getByRole('checkbox', { name: / NA$/ }).check();
    await confirm(page, 'Add');
    await page.getByRole('button', { name: /^Verify Potassium/ }).click();
    await button(page, 'Release partial report').click();
    await confirm(page, 'Release partial report');
    const act = async (name: string, outcome: string) => {
      await button(page, name).click();
      await page.getByLabel('Reason').fill('Wrong patient');
      await confirm(page, name);
      await row(page, 'Potassium').getByText(outcome).waitFor();
    };
    await act('Withdraw report', 'Withdrawn');
    await page.goto(`${server.url}/#/orders/${(await order()).OrderID}`);
    await act('Cancel order', 'Cancelled');
  });

  it('asks before unsaved values are lost to a link, the Back button, a filter or a logout', async () => {
    const page = await open('/orders', { role: 'technician' });
    await call(page, 'POST', 'orders', { Patient: { PatientID: '7004', NameLast: 'Brandt' }, Tests: ['PLT'] });
    const link = (name: string) => page.getByRole('link', { name, exact: true });
    const questions: string[] = [];
    let isLeaving = false;
    page.on('dialog', (dialog) => {
      questions.push(dialog.message());
      void (isLeaving ? dialog.accept() : dialog.dismiss());
    });
    await link('Worklist').click();
    await value(page, 'Platelets').fill('250');
    const attempts = [
      () => page.evaluate('history.back()'),
      () => link('Orders').click(),
      () => page.getByLabel('Priority').selectOption('stat'),
      () => button(page, 'Log out').click(),
    ];
    for (const [index, attempt] of attempts.entries()) {
      await attempt();
      await expect.poll(() => questions.length).toBe(index + 1);
      await page.waitForFunction('location.hash === "#/worklist"');
      expect(await value(page, 'Platelets').inputValue()).toBe('250');
      expect(await page.getByLabel('Priority').inputValue()).toBe('');
    }

    isLeaving = true;
    await link('Orders').click();
    await page.getByRole('heading', { name: 'Orders' }).waitFor();
    await link('Worklist').click();
    await value(page, 'Platelets').fill('260');
    await button(page, 'Log out').click();
    await page.waitForURL(/#\/login$/);
    expect(questions).toEqual(Array(6).fill(expect.stringContaining('not saved')));
  });

  it('does not guess a time of collection that the clocks show twice', async () => {
    const page = await open('/specimens?accession=true', { role: 'technician' });
    const Patient = { PatientID: '7005', NameLast: 'Moreau' };
    await page
      .getByLabel('Order number')
      .fill((await call(page, 'POST', 'orders', { Patient, Tests: ['K'] })).data.OrderID);
    await page.keyboard.press('Enter');
    await page.getByLabel('Collected').fill('2024-10-27T02:30');
    await button(page, 'Accession').click();
    await page.getByText('that time occurs twice').waitFor();
    expect(await page.getByLabel('Specimen type').inputValue()).toBe('serum');
  });
});
