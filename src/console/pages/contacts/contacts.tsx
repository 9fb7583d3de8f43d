import { useLocation } from '../../shell/location.ts';
import { Book } from './list/book.tsx';
import { ContactPage } from './page/contact-page.tsx';
import './contacts.css';

export function Contacts() {
  const [, reference] = useLocation().parts;
  return reference === undefined ? <Book /> : <ContactPage reference={reference} />;
}
