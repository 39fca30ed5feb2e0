import { expect, test } from 'vitest';
import { sweepValues } from '../../jobs/sweep.js';
import { readOrders } from '../../research/execution/orders.js';
import { scratchFile } from '../support/scratch.js';

test.each([
  'symbol,date,start,end,side,amount\nAAA,2024-01-15,09:30,10:00,buy,1300\n',
  'Ticker,Start Date,Start Time,End Date,End Time,Side,Qty\nAAA,20240115,930,20240115,1000,B,"1,300"\n',
  'Orders of the day\n\nsymbol;start;end;side;amount\nAAA;15.01.2024 09:30;15.01.2024 10:00;Buy;1.300,00\nTotal;;;;1.300,00\n',
  '代码,日期,开始时间,结束时间,方向,数量\nAAA,2024/1/15,9:30:00,10:00:00,买入,1300\n',
  '[{"symbol":"AAA","start":"2024-01-15T09:30","end":"2024-01-15T10:00","side":"buy","amount":1300}]',
])('orders may be written %j', async (text) => {
  expect(await readOrders(scratchFile('orders.csv', text), {})).toMatchObject([
    {
      symbol: 'AAA',
      start: { wall: Date.UTC(2024, 0, 15, 9, 30) },
      end: { wall: Date.UTC(2024, 0, 15, 10) },
      side: 'buy',
      amount: 1300,
    },
  ]);
});

const column = async (text: string) =>
  (await sweepValues({ sheet: scratchFile('sheet.csv', text) }, ['{name}', '{x}'])).map(({ x }) => x);

test.each([
  ['name;x\nlow;0,5\nhigh;1,5\n', ['0.5', '1.5']],
  ['name;x\nlow;1.000\nhigh;2.500,25\n', ['1000', '2500.25']],
  ['name\tx\nlow\t0,5\nhigh\t1,5\n', ['0.5', '1.5']],
  ['x\n1\n0,5\n', ['1', '0.5']],
  ['name;x\nlow;0.5\nhigh;1.500\n', ['0.5', '1.500']],
  ['name;x\nlow;0,5\nhigh;1 200,25\n', ['0.5', '1200.25']],
  ['name,x\nlow,"1,200.25"\n', ['1200.25']],
  ['name,x\nlow,"5,10"\n', ['5,10']],
  ['name;x\nlow;5,10\nhigh;1,5,10\n', ['5,10', '1,5,10']],
  ['name,x\nfast,2\nslow,3\nTotal,5\n', ['2', '3']],
  ['Sweep of windows,\nMade,today\nname,x\nfast,2\nname,x\ntotal,3\nslow,4\n,\nSource: my notes,\n', ['2', '3', '4']],
  [',name,x\n0,fast,2\n', ['2']],
])('the sheet %j gives %j', async (text, values) => {
  expect(await column(text)).toEqual(values);
});

test('a sheet whose comma may mark thousands is refused', async () => {
  await expect(column('name;x\nlow;1,500\n')).rejects.toThrow(/:2: "1,500"/);
});
