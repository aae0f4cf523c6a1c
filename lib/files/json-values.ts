import { MAX_ROW_LENGTH, oversizedRow, type Row } from './row';

/**
 * Cuts JSON into the elements of its outer arrays and the values outside them. It follows only strings and brackets and
 * leaves parsing to the engine, so each element keeps its own text and line, and a bad one does not end the file.
 */
class JsonCutter {
  private line = 1;
  private inArray = false;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The line and the text so far of the value that is open. */
  private open?: { readonly line: number; text: string };

  cut(text: string): Row[] {
    const rows: Row[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at]!;
      if (this.open && this.depth === 0 && !this.inString && ',]\n'.includes(character)) {
        rows.push(this.close(text.slice(start, at)));
      }
      if (character === '\n') this.line += 1;
      if (!this.open) {
        if (this.liesBetweenValues(character)) continue;
        [this.open, start] = [{ line: this.line, text: '' }, at];
      }
      if (this.closesValue(character)) rows.push(this.close(text.slice(start, at + 1)));
    }
    if (this.open && this.open.text.length <= MAX_ROW_LENGTH) this.open.text += text.slice(start);
    return rows;
  }

  end(): Row[] {
    const { open, depth, inArray, line } = this;
    const cutShort = 'Check that the file is whole, and its brackets and quotes.';
    if (open && (depth > 0 || inArray)) return [{ ...open, problem: `the file ends inside this value. ${cutShort}` }];
    if (open) return [this.close('')];
    return inArray ? [{ line, text: '', problem: `the file ends with no ] for its array. ${cutShort}` }] : [];
  }

  private liesBetweenValues(character: string): boolean {
    if (character !== (this.inArray ? ']' : '[')) return character <= ' ' || character === ',';
    this.inArray = !this.inArray;
    return true;
  }

  private closesValue(character: string): boolean {
    if (this.inString) {
      // No string holds a raw line break, so a missing quote does not turn the rest of the file inside out.
      this.inString = character !== '\n' && (this.escaped || character !== '"');
      this.escaped = !this.escaped && character === '\\';
    } else if (character === '"') this.inString = true;
    else if (character === '{' || character === '[') this.depth += 1;
    else if (character === '}' || character === ']') return --this.depth <= 0;
    return false;
  }

  private close(ending: string): Row {
    const { line, text: beginning } = this.open!;
    const text = beginning + ending;
    [this.open, this.depth] = [undefined, 0];
    if (text.length > MAX_ROW_LENGTH) return oversizedRow(line, text);
    // A body that is an array holds several elements, so an element that is an array needs one around it. A body of
    // several lines may be taken for JSON Lines.
    return { line, text: (text.startsWith('[') ? `[${text}]` : text).replace(/\n\s*/g, ' ') };
  }
}

/** The elements of a JSON array, or JSON values one after another, however they are spread over lines. */
export async function* jsonRows(texts: AsyncIterable<string>): AsyncGenerator<Row[]> {
  const cutter = new JsonCutter();
  for await (const text of texts) yield cutter.cut(text);
  yield cutter.end();
}
