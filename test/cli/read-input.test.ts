import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { stream, type StreamOptions, tumbling } from 'serverless-stream-join';
import { z } from 'zod';
import { readInput } from '../../lib/files/open-input';
import type { ReadOptions } from '../../lib/files/read-options';

type Fields = Record<string, never>;

interface Setup extends ReadOptions {
  readonly name?: string;
  readonly key?: (row: Fields) => string;
  readonly options?: StreamOptions<Fields>;
  readonly source?: string;
  readonly chunkBytes?: number;
}

async function read(content: string | Buffer, setup: Setup = {}) {
  const { name = 'in', key = (row) => row.orderId!, options, source = '', chunkBytes = 65_536 } = setup;
  const join = stream<Fields>('orders', options)
    .join(stream<Fields>('payments'))
    .where(key)
    .equalTo((row) => row.order_id as string)
    .window(tumbling('1m'))
    .apply(() => 1);
  async function* bytes() {
    const all = Buffer.from(content);
    for (let at = 0; at < all.length; at += chunkBytes) yield all.subarray(at, at + chunkBytes);
  }
  const [bad, notices, bodies, ids, locations]: [string[], string[], string[], string[], string[]] = [
    [],
    [],
    [],
    [],
    [],
  ];
  const input = readInput(
    { name, bytes: bytes() },
    {
      read: setup,
      sentAt: 0,
      stream: { loaded: { join, sources: [source] }, side: 'left' },
      onBadRow: ({ location, reason }) => bad.push(`${location}: ${reason}`),
      onNotice: (text) => notices.push(text),
    },
  );
  for await (const chunk of input.chunks) {
    for (const { body, messageId } of chunk) {
      bodies.push(body);
      ids.push(messageId);
      locations.push(input.locate(messageId));
    }
  }
  return { bad, notices, bodies, ids, locations, rows: () => bodies.map((body): unknown => JSON.parse(body)) };
}

const ROWS = [
  { orderId: '007', fullName: 'Zoë €', price: 1.5 },
  { orderId: 8, fullName: 'Ann', price: 1234.25 },
];
const CSV = 'orderId,fullName,price\n007,Zoë €,1.5\n8,Ann,1234.25\n';
const JSON_LINES = ROWS.map((row) => `${JSON.stringify(row)}\n`).join('');
const EUROPEAN = 'orderId;fullName;price\n007;Zoë €;1,5\n8;Ann;1.234,25\n';

describe.each([65_536, 1])('in chunks of %d bytes', (chunkBytes) => {
  test.each<[string, string | Buffer]>([
    ['CSV', CSV],
    ['TSV', CSV.replaceAll(',', '\t')],
    ['pipes', CSV.replaceAll(',', '|')],
    ['JSON Lines', JSON_LINES],
    ['JSON Lines with blank lines and no last line end', `\n${JSON_LINES.replace('\n', '\r\n \n').trim()}`],
    ['a JSON array', JSON.stringify(ROWS)],
    ['an indented JSON array', JSON.stringify(ROWS, null, 2)],
    ['indented objects', ROWS.map((row) => JSON.stringify(row, null, 2)).join('\n')],
    ['gzip', gzipSync(CSV)],
    ['a byte-order mark', `\ufeff${JSON_LINES}`],
    ['UTF-16 with a mark', iconv.encode(CSV, 'utf-16le', { addBOM: true })],
    ['UTF-16 with none, gzipped', gzipSync(iconv.encode(JSON_LINES, 'utf-16be'))],
    ['Windows-1252', iconv.encode(CSV, 'windows-1252')],
    ['CRLF', CSV.replaceAll('\n', '\r\n')],
    ['CR', CSV.replaceAll('\n', '\r')],
    ['semicolons and decimal commas', EUROPEAN],
    ['a sep= line', `sep=;\r\n${EUROPEAN}`],
    ['quotes and grouped digits', CSV.replace(/[^,\n]+/g, '"$&"').replace('1234', '1,234')],
    ['padding', CSV.replaceAll(',', ' , ')],
    ['empty rows and a trailing delimiter', CSV.replaceAll('\n', ',\n,,,\n\n')],
    ['a title', `Orders, March,\n"Made by the shop"\n\n${CSV}`],
    ['a repeated header', CSV.replace('\n8', '\norderId,fullName,price\n8')],
    ['spaced headers', CSV.replace(/.*/, ' Order ID ,Full Name,Price')],
    ['upper-case headers', CSV.replace(/.*/, 'ORDER_ID,FULL_NAME,PRICE')],
  ])('%s gives the clean rows, with the same ids', async (_name, content) => {
    const { rows, bad, ids } = await read(content, { chunkBytes });
    expect({ rows: rows(), bad, ids: ids.map(Number) }).toEqual({ rows: ROWS, bad: [], ids: [1, 2] });
  });
});

describe('headers', () => {
  const names = async (header: string, setup: Setup): Promise<string[]> =>
    Object.keys((await read(`${header}\n${header.replace(/[^,]+/g, '1')}`, setup)).rows()[0] as object);

  test('take the spelling of what the code reads or declares, and not of comments or result fields', async () => {
    const source = `interface Order { SKU: string } // row.netTotal
      apply(({ shipTo }, payment) => ({ unitPrice: order.unit_price, a: order['Tax rate'], b: order.net_total }))`;
    expect(await names('order id,Unit Price,TAX_RATE,sku,ship_to,NET TOTAL', { source })).toEqual([
      ...['orderId', 'unit_price', 'Tax rate', 'SKU', 'shipTo', 'net_total'],
    ]);
  });

  test('that the code never names follow those that it does, and a clean file keeps its own', async () => {
    const key = (row: Fields): string => `${row.origin}${row.time_hour}`;
    expect(await names('ORIGIN,TIME_HOUR,WIND_DIR', { key })).toEqual(['origin', 'time_hour', 'wind_dir']);
    expect(await names('orderId,Wind Dir,URL', {})).toEqual(['orderId', 'Wind Dir', 'URL']);
  });

  test('that repeat, are empty or are special lose no column', async () => {
    expect(await names('orderId,a,a, ,__proto__', {})).toEqual(['orderId', 'a', 'a_2', 'column4', '__proto__']);
  });

  test('with no column for the key stop the run', async () => {
    await expect(read('id,total\n1,2')).rejects.toThrow(
      /in:1: there is no column orderId.*"id", "total".*--header-line/,
    );
  });
});

describe('cells', () => {
  const column = async (cells: string[], setup?: Setup): Promise<unknown[]> => {
    const { rows } = await read(`orderId\tv\n${cells.map((cell) => `1\t${cell}\n`).join('')}`, setup);
    return rows().map((row) => (row as Fields).v);
  };

  test('become numbers, unless that would damage them', async () => {
    const numbers = ['0', '-3', '1.50', '.5', '1e3', '2.5E-3', '10.357019999999999', '(5.25)', '1,234,567'];
    expect(await column(numbers)).toEqual([0, -3, 1.5, 0.5, 1000, 0.0025, 10.357019999999999, -5.25, 1234567]);
    const ids = ['007', '1234567890123456789', '+15551234567', '12E3', '0x1F', '192.168.100.200', '1.2.3', '1e999'];
    expect(await column(ids)).toEqual(ids);
  });

  test('that are missing become null, but NA among codes is a code', async () => {
    expect(await column(['1', 'NA', '', 'TRUE', '="007"'])).toEqual([1, null, null, true, '007']);
    expect(await column(['EU', 'NA', 'APAC'])).toEqual(['EU', 'NA', 'APAC']);
    expect(await column(['1', 'NA'], { textColumns: ['V'] })).toEqual(['1', 'NA']);
  });

  test('of a key keep their spelling', async () => {
    const { rows, bad } = await read('orderId,v\n1.10,1\n1.1,1\n42.0,1\n1.23457E+18,1');
    expect(rows().map((row) => (row as Fields).orderId)).toEqual(['1.10', 1.1, 42]);
    expect(bad).toEqual([expect.stringMatching(/^in:5: "1.23457E\+18" in column orderId has lost digits/)]);
  });

  test('of compact dates stay dates', async () => {
    expect(await column(['20260304'], { options: { timestamp: (row) => row.v } })).toEqual(['20260304']);
  });

  test('with two readings need another cell or --decimal to settle them', async () => {
    expect((await read('orderId;v\n1;1,234\n2;7')).bad).toEqual([
      'in:2: "1,234" in column v could be 1234 or 1.234. Give --decimal point or --decimal comma.',
    ]);
    expect(await column(['1,234', '0,5'])).toEqual([1.234, 0.5]);
    expect(await column(['1,234'], { decimal: 'point' })).toEqual([1234]);
    expect(await column(['1.234'], { decimal: 'comma' })).toEqual([1234]);
  });

  test('of text where a number would be expected get a notice', async () => {
    const { notices } = await read('orderId,v\n1,1\n2,#DIV/0!\n3,3');
    expect(notices).toEqual(['in:3: "#DIV/0!" in column v stays text, not a number.']);
    expect((await read('orderId,v\n1,$5\n2,$6')).notices).toEqual([expect.stringContaining('in:2: "$5"')]);
  });

  test('take the types and names that a schema wants', async () => {
    const schema = z.object({ orderId: z.string(), qty: z.number(), tip: z.number().optional(), note: z.string() });
    const { rows } = await read('ORDER ID,QTY,TIP,NOTE\n42,2,,', { options: { schema: schema as never } });
    expect(rows()).toEqual([{ orderId: '42', qty: 2, note: '' }]);
  });
});

describe('bad rows', () => {
  test('in a table are reported by line, and cost no other row', async () => {
    const lines = [
      'orderId,v',
      '1,"two',
      '',
      'lines ""q"""',
      '2,a,b',
      '3',
      '4,"open',
      '5,ok',
      '6,"x,y"',
      '7,5" nail',
      '8,"end',
    ];
    const { rows, bad, locations } = await read(lines.join('\r\n'));
    expect(rows().map((row) => (row as Fields).v)).toEqual(['two\n\nlines "q"', 'ok', 'x,y', '5" nail']);
    expect(locations).toEqual(['in:2', 'in:8', 'in:9', 'in:10']);
    expect(bad.map((text) => text.slice(0, 25))).toEqual([
      ...[
        'in:5: the row has 3 cells',
        'in:6: the row has 1 cell ',
        'in:7: a quote opens a cel',
        'in:11: a quote opens a ce',
      ],
    ]);
  });

  test('in JSON go on as they are, for the engine to reject', async () => {
    const lines = ['{"orderId":', '{"orderId":1234567890123456789}'];
    expect((await read(lines.join('\n'))).bodies).toEqual(lines);
    const { bodies, bad, locations } = await read('[{"a":"]\\""},{oops},\n[1],\n{"a":');
    expect(bodies).toEqual(['{"a":"]\\""}', '{oops}', '[[1]]']);
    expect(locations).toEqual(['in:1 (element 1)', 'in:1 (element 2)', 'in:2']);
    expect(bad).toEqual([expect.stringMatching(/^in:3: the file ends inside this value/)]);
  });

  test('past the size of a message are refused', async () => {
    const { bodies, bad } = await read(`{"a":1}\n{"a":"${'x'.repeat(3_000_000)}"}\n{"a":2}`);
    expect(bodies).toEqual(['{"a":1}', '{"a":2}']);
    expect(bad).toEqual([expect.stringMatching(/^in:2: the row is over 1 MiB/)]);
  });
});

test('lines are strings for a join that reads them so, and untouched for one that decodes them', async () => {
  const key = (line: Fields): string => (line as unknown as string).split(',')[0]!;
  expect((await read('a,1\n42\n[INFO] b', { key })).rows()).toEqual(['a,1', '42', '[INFO] b']);
  expect((await read('a,1\nb,2', { options: { decode: (body) => body } })).bodies).toEqual(['a,1', 'b,2']);
});

test('an accent far into a file still decides its encoding, with a notice', async () => {
  const { rows, notices } = await read(iconv.encode(`orderId,v\n${'1,plain\n'.repeat(9000)}2,café\n`, 'windows-1252'));
  expect(rows().at(-1)).toEqual({ orderId: 2, v: 'café' });
  expect(notices).toEqual([expect.stringMatching(/Windows-1252. If "café" is wrong, give --encoding/)]);
});

test('options settle what the content cannot', async () => {
  const content = iconv.encode('orderId:old\n1:2\norderId:v\n1:Łódź', 'windows-1250');
  const { rows } = await read(content, { format: 'csv', encoding: 'windows-1250', delimiter: ':', headerLine: 3 });
  expect(rows()).toEqual([{ orderId: 1, v: 'Łódź' }]);
  expect((await read('{"a":1}', { format: 'text' })).rows()).toEqual(['{"a":1}']);
});

test.each<[string | Buffer, Setup, RegExp]>([
  ['PK\x03\x04....', {}, /Excel workbook/],
  [gzipSync(CSV).subarray(0, 30), {}, /damaged gzip/],
  [Buffer.alloc(100), {}, /not text/],
  [CSV, { encoding: 'klingon' }, /--encoding "klingon" is unknown/],
  [iconv.encode(CSV, 'windows-1252'), { encoding: 'utf-8' }, /not UTF-8/],
  [CSV, { format: 'csv', headerLine: 9 }, /found no header/],
])('refuses what it cannot read (%#)', (content, setup, message) =>
  expect(read(content, setup)).rejects.toThrow(message),
);

test.each(['', '\n\n', '[]', 'orderId,v\n'])('%j has no rows and no error', async (content) => {
  expect(await read(content, { name: 'in.csv' })).toMatchObject({ bodies: [], bad: [] });
});
