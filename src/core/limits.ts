/** Fixed limits of the model. Limits of one protocol live with its adapter. */
export const limits = {
  /** Characters of text that travel in an envelope: more than the 39,015 of the longest SMS. */
  text: 65_536,
  /** Characters in a subject: the longest line of RFC 5322. */
  subject: 998,
  /** Characters in an address (RFC 5321 section 4.5.3.1.3) or an instance URN. */
  address: 254,
  /** Characters in a name. */
  name: 256,
  /** Characters in another field of a contact, such as a title or a street. */
  field: 1000,
  /** Characters in a contact's note. */
  note: 65_536,
  /** Characters in a link. */
  url: 4096,
  /** Bytes of a photo, a key, or the picture or sound of a nickname. */
  media: 4 * 1024 * 1024,
  /** Bytes of one card in a file, its photo included. */
  card: 16 * 1024 * 1024,
  /** Bytes of a file of contacts. */
  contactFile: 2 * 1024 ** 3,
  /** Postal addresses, links or categories of one contact. */
  entriesPerList: 100,
  /** Days for which a cursor of the book's change feed holds. */
  cursorDays: 90,
  nickname: 64,
  identitiesPerContact: 100,
  /** Past this, the learned device unseen for longest makes room. */
  devicesPerContact: 1000,
  /** Anyone can claim a device, so claims get far less room. */
  unverifiedDevicesPerContact: 20,
  /** Characters of a mail that become an SMS: 11 segments, so that a newsletter is not 200. */
  mailTextInSms: 1600,
  /** Characters of a mail that become a SIP message. */
  mailTextInSip: 8000,
  /** Bytes of attachments in a SIP message, which may have to fit one datagram. */
  attachmentsInSip: 40_000,
  /** Characters of a mail that become the text of an MMS. */
  mailTextInMms: 8000,
  /** Links to attachments in one message. Further attachments are only counted. */
  linksPerMessage: 10,
  /** Bytes of the attachments of one message that is sent through the API. */
  attachments: 25 * 1024 * 1024,
  /** Conversations that one phone can answer. Past this, the one unused for longest ends. */
  linesPerPhone: 200,
  /** Notices from the gateway to one phone in an hour, so two machines cannot talk for ever. */
  noticesPerHour: 10,
  /** Message-IDs kept of a mail thread: the first, and the latest. */
  threadReferences: 20,
  /** Messages that one request of the API makes. */
  messagesPerRequest: 10_000,
  subscriptionsPerAccount: 1000,
  streamsPerAccount: 50,
  /** Answers that an application gives one sender in its responses. */
  answersPerMinute: 60,
  /** Days ahead that a message can be scheduled. */
  scheduleDays: 366,
  /** Days for which usage is kept. */
  usageDays: 400,
  /** Seconds that a message may wait for delivery. */
  expiresIn: 30 * 24 * 60 * 60,
} as const;
