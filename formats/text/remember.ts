const MAX_ANSWERS = 4096;
const MAX_LENGTH = 256;

/** A pure function of text that keeps its latest answers, since the files of a folder ask the same questions. */
export function remembering<T extends NonNullable<unknown>>(answer: (text: string) => T): (text: string) => T {
  const answers = new Map<string, T>();
  return (text) => {
    const known = answers.get(text);
    if (known !== undefined) return known;
    if (text.length > MAX_LENGTH) return answer(text);
    if (answers.size === MAX_ANSWERS) answers.clear();
    // A slice of a string would keep the whole piece of the file alive.
    const own = [...text].join('');
    const found = answer(own);
    answers.set(own, found);
    return found;
  };
}
