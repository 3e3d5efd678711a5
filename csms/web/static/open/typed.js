// Numbers as people type them. A browser's own number field reads "7,5" as 75.

/** NaN unless it is plainly one number. "1,500" is not: it may be 1.5 or 1500. */
export function typedNumber(text) {
  const typed = text.trim();
  if (/^[1-9]\d{0,2},\d{3}$/.test(typed) || !/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(typed)) return NaN;
  return Number(typed.replace(",", "."));
}

/** What is wrong with the text for a field with these bounds, or "" if nothing is. */
export function numberProblem(text, { min = -Infinity, max = Infinity }) {
  if (!text.trim()) return "";
  const value = typedNumber(text);
  if (Number.isNaN(value)) return "Write a number like 7.5 or 7,5, with no mark between the thousands.";
  if (value < min) return `Write ${min} or more.`;
  return value > max ? `Write ${max} or less.` : "";
}
