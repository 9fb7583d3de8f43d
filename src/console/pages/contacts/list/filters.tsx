import { X } from 'lucide-react';
import { useEffect, useRef } from 'react';
import type { SearchField } from '../../../../core/search-fields.ts';
import type { Page, Query } from '../../../api/http.ts';
import { useApi } from '../../../api/queries.ts';
import { setQuery } from '../../../shell/location.ts';
import { Button } from '../../../ui/button.tsx';
import { SearchBox } from '../../../ui/field.tsx';
import { instanceName } from '../contact.ts';

export interface Filtered {
  /** As `GET /v1/contacts` takes it. */
  filter: Query;
  /** Whether the user has narrowed the view. */
  isSearch: boolean;
}

const FIELDS: Record<SearchField, string> = {
  name: 'Name',
  identity: 'Number or address',
  category: 'Category',
  organisation: 'Organisation',
  title: 'Title',
  nickname: 'Device nickname',
  address: 'Postal address',
  note: 'Note',
};

export function Filters(props: Record<'q' | 'field' | 'category' | 'instance', string>) {
  const { q, field, category, instance } = props;
  const known = useApi<Page<{ name: string }>>('/v1/categories?limit=200').data?.items ?? [];
  const categories = new Set([...known.map(({ name }) => name), category].filter(Boolean));
  const box = useRef<HTMLInputElement>(null);
  useEffect(() => {
    // The location lags behind the keys, so it sets the box only while nobody types there.
    if (box.current && box.current !== document.activeElement) box.current.value = q;
  }, [q]);
  return (
    <div className="row contact-filters" role="search">
      <SearchBox
        ref={box}
        label="Search contacts"
        maxLength={256}
        onChange={({ target }) => setQuery({ q: target.value })}
      />
      <select
        aria-label="Field to search"
        value={field}
        onChange={({ target }) => setQuery({ field: target.value })}
      >
        <option value="">Any field</option>
        {Object.entries(FIELDS).map(([value, name]) => (
          <option key={value} value={value}>
            {name}
          </option>
        ))}
      </select>
      <select
        aria-label="In category"
        value={category}
        onChange={({ target }) => setQuery({ category: target.value })}
      >
        <option value="">Any category</option>
        {[...categories].map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      {instance && (
        <Button icon={X} title="Remove this filter" onClick={() => setQuery({ instance: '' })}>
          {instanceName(instance)}
        </Button>
      )}
    </div>
  );
}
