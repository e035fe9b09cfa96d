/** All that can be told about a file without parsing it, which is quick at any size. */
import { decode } from "./decode.js";
import { PastLimit } from "./diagnostics.js";
import { splitDocuments, type Document } from "./documents.js";
import type { InputFile } from "./files.js";
import { declaresFleet, mayHoldFleet, mayHoldWorkloads } from "./identify.js";
import { checkPiece } from "./parse-document.js";

export interface OpenFile {
  readonly name: string;
  readonly discovered: boolean;
  readonly lossy: boolean;
  /** A file that was asked for, or that declares a kind of ours, must be readable. Another may be a template. */
  readonly mustParse: boolean;
  /** Otherwise it is read for its workloads alone, and nothing in it is an error. */
  readonly mayHoldFleet: boolean;
  readonly documents: readonly Document[];
  readonly refusal?: PastLimit;
}

export function openFile({ name, bytes, discovered }: InputFile): OpenFile {
  const { text, lossy } = decode(bytes);
  const isRelevant = !discovered || mayHoldFleet(text);
  const mustParse = !discovered || (isRelevant && declaresFleet(text));
  const file = { name, discovered, lossy, mustParse, mayHoldFleet: isRelevant, documents: [] };
  if (!isRelevant && !mayHoldWorkloads(text)) return file;
  try {
    const documents = splitDocuments(text);
    const pieces = mustParse ? documents.flatMap((each) => each.parts?.items ?? each) : [];
    for (const piece of pieces) checkPiece(piece, piece.linesBefore + 1);
    return { ...file, documents: isRelevant ? documents : documents.filter((each) => mayHoldWorkloads(each.text)) };
  } catch (error) {
    if (!(error instanceof PastLimit)) throw error;
    return mustParse ? { ...file, refusal: error } : file;
  }
}
