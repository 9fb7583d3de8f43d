import { type MouseEvent, type ReactNode, useEffect } from 'react';
import type { Pages } from '../api/queries.ts';
import { Button } from './button.tsx';
import { Loaded } from './states.tsx';

export interface Column<Row> {
  name: string;
  /** Shown in place of the name. Null shows none. */
  heading?: ReactNode;
  cell: (row: Row) => ReactNode;
  /**
   * `main` heads the row on a phone. `fill` takes what width is left, and is cut to one line.
   * `wide` is left out on a phone.
   */
  kind?: 'main' | 'fill' | 'number' | 'actions' | 'wide';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  keyOf: (row: Row) => string;
  /** Where a click on the row leads. One of its cells should link there too, for the keyboard. */
  hrefOf?: (row: Row) => string;
  empty: ReactNode;
}

export function Table<Row>(props: TableProps<Row> & { rows: Row[] }) {
  const { label, columns, rows, keyOf, hrefOf, empty } = props;
  if (rows.length === 0) return empty;
  return (
    <table className="table" aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ name, heading = name, kind }) => (
            <th key={name} scope="col" className={kind}>
              {heading ?? <span className="unseen">{name}</span>}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr
            key={keyOf(row)}
            className={hrefOf && 'leads'}
            onClick={hrefOf && ((event) => follow(event, hrefOf(row)))}
          >
            {columns.map(({ name, cell, kind }) => (
              <td key={name} className={kind} data-name={name}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A table of a list that the API gives in pages. */
export function PagedTable<Row>({ pages, ...table }: TableProps<Row> & { pages: Pages<Row> }) {
  return (
    <Loaded query={pages}>
      {(rows) => (
        <>
          <Table {...table} rows={rows} empty={pages.hasNextPage ? null : table.empty} />
          <More pages={pages} />
        </>
      )}
    </Loaded>
  );
}

/** The API cuts a long search into pages. Until one holds something, the next is asked for unbidden. */
export function More<Row>({ pages }: { pages: Pages<Row> }) {
  const { data, hasNextPage, isFetching, isError, fetchNextPage, dataUpdatedAt } = pages;
  const isSeeking = hasNextPage && data?.length === 0 && !isError;
  useEffect(() => {
    if (isSeeking && !isFetching) void fetchNextPage();
  }, [isSeeking, isFetching, fetchNextPage, dataUpdatedAt]);
  if (!hasNextPage) return null;
  return (
    <div className="more">
      <Button busy={isSeeking || pages.isFetchingNextPage} onClick={() => void fetchNextPage()}>
        {isSeeking ? 'Searching…' : 'Show more'}
      </Button>
    </div>
  );
}

function follow({ target }: MouseEvent, href: string): void {
  const isControl = target instanceof Element && target.closest('a, button, input, label, dialog');
  if (!isControl && getSelection()?.isCollapsed !== false) location.assign(href);
}
