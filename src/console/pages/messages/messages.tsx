import { useLocation } from '../../shell/location.ts';
import { MessageList } from './message-list.tsx';
import { MessagePage } from './message-page.tsx';
import './messages.css';

export function Messages() {
  const [, id] = useLocation().parts;
  return id === undefined ? <MessageList /> : <MessagePage id={id} />;
}
