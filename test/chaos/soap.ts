const SCHEMA = 'http://www.3gpp.org/ftp/Specs/archive/23_series/23.140/schema/REL-5-MM7-1-2';

export const soap = (type, children) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns="${SCHEMA}">` +
  `<s:Header><TransactionID>t1</TransactionID></s:Header>` +
  `<s:Body><${type}><MM7Version>5.3.0</MM7Version>${children}</${type}></s:Body></s:Envelope>`;
