/**
 * What headings are made of: English, German, French, Spanish, Italian, Portuguese, Dutch, and the
 * main words of some more languages. All are in lower case, without accents and spaces.
 */

function byWord<T extends string>(table: [T, string][]): Map<string, T> {
  return new Map(
    table.flatMap(([sense, words]) => words.split(/\s+/).map((word) => [word, sense])),
  );
}

export const PLACES = byWord([
  [
    'home',
    `home personal private privat private privee prive domicile personnel personnelle
    particular domicilio casa abitazione ab residencial residencia thuis huisadres domowy`,
  ],
  [
    'work',
    `work business office geschaftlich dienstlich buro arbeit bureau professionnel
    professionnelle travail trabajo oficina ufficio uff lavoro comercial trabalho werk werkadres
    zakelijk sluzbowy`,
  ],
  [
    'other',
    `other weitere weiterer weiteres autre otro otra altro altra outro outra ander andere
    overig overige`,
  ],
]);

export const FILLERS = new Set('de del du d l la do da di o of op het s r e no nr'.split(' '));

export const MEANINGS = byWord([
  [
    'name',
    `name fullname displayname contactname contact fn anzeigename vollstandigername nom
    nomcomplet nomaafficher nombre nombrecompleto nombremostrado nombreenpantalla nombreparamostrar
    nome nomecompleto nomevisualizzato naam weergavenaam namn navn nazwa имя фио 姓名 名前 氏名`,
  ],
  [
    'givenName',
    `firstname first givenname forename fname vorname prenom primeironome voornaam
    imie fornamn fornavn etunimi jmeno 名`,
  ],
  [
    'middleName',
    `middlename additionalname vornamen zweitervorname deuxiemeprenom segundonombre
    secondonome segundonome nomemeio middelstenaam tweedenaam отчество`,
  ],
  [
    'familyName',
    `lastname last familyname surname lname nachname familienname nomfamille apellido
    apellidos cognome sobrenome apelido achternaam nazwisko efternamn efternavn etternavn sukunimi
    prijmeni фамилия 姓`,
  ],
  ['namePrefix', 'nameprefix prefix salutation anrede civilite tratamiento tratamento'],
  ['nameSuffix', 'namesuffix suffix suffixe sufijo suffisso sufixo achtervoegsel'],
  ['knownAs', 'nickname spitzname surnom apodo sobrenombre soprannome bijnaam'],
  [
    'organisation',
    `company companyname organization organisation organizationname organisationname
    org firma societe entreprise organizacion compania empresa societa azienda organizacao bedrijf
    организация`,
  ],
  [
    'department',
    `department dept organizationdepartment abteilung service departamento reparto
    afdeling`,
  ],
  ['title', 'jobtitle organizationtitle position fonction puesto cargo posizione functie'],
  // A form of address in Outlook, and a job anywhere else.
  ['eitherTitle', 'title titel titre titulo titolo'],
  ['role', 'role profession occupation beruf profesion professione profissao beroep'],
  [
    'birthday',
    `birthday birthdate datebirth dob geburtstag geburtsdatum anniversaire datenaissance
    cumpleanos fechanacimiento compleanno datanascita datanascimento verjaardag geboortedatum`,
  ],
  ['birthYear', 'birthyear geburtsjahr anneenaissance anonacimiento'],
  ['birthMonth', 'birthmonth geburtsmonat mesnacimiento'],
  [
    'note',
    'notes note comment comments notizen notiz notas anotacoes observacoes notities заметки',
  ],
  [
    'categories',
    `categories category labels groups group groupmembership tags kategorien
    categorias categorie categorieen`,
  ],
  ['photo', 'photo'],
  ['uid', 'uid reachbookuid'],
  ['handle', 'reachbookhandle'],
  ['devices', 'reachbookdevices'],
  ['details', 'reachbookdetails'],
  ['url', `website webpage web url homepage webseite pageweb siteweb paginaweb sitioweb webpagina`],
  [
    'email',
    `email mail emails emailaddress mailaddress emailid secondaryemail mailadresse
    emailadresse zweitemailadresse courriel adressemessagerie adressemail adresseemail
    adresseelectronique adresseelectroniquesecondaire correo correoelectronico
    direccioncorreoelectronico direccioncorreoelectronicosecundaria indirizzopostaelettronica
    postaelettronica indirizzomail enderecoemail enderecomail mailadres emailadres adresmail post
    postadress почта элпочта адресэлпочты электроннаяпочта 电子邮件地址 電子メールアドレス 邮箱`,
  ],
  ['sip', 'sip sipaddress sipuri'],
  [
    'phone',
    `phone phones telephone tel number phonenumber telephonenumber contactnumber msisdn
    telefon telefonnummer rufnummer numero numerotelephone telefono numerotelefono telefone telefoon
    telefoonnummer puhelin телефон 电话 電話番号 callback radiophone isdn telex ttytddphone
    assistantphone carphone companymainphone mainphone`,
  ],
  [
    'cell',
    `mobile mobilephone mobilenumber mobilephonenumber mobiletelephone cell cellphone
    cellular cellnumber sms mobil mobiltelefon mobilnummer handy handynummer portable telmobile
    telephonemobile telephoneportable movil telefonomovil celular cellulare telefonecelular
    telemovel mobiel mobieletelefoon telefonkomorkowy мобильныи мобильныителефон 手机 携帯電話`,
  ],
  ['fax', 'fax faxnumber faxnummer telecopie'],
  ['pager', 'pager pagernumber buscapersonas localizador'],
  [
    'street',
    `street address streetaddress addressline straße strasse adresse anschrift rue calle
    direccion via indirizzo rua endereco straat adres`,
  ],
  ['city', 'city town ort stadt ville ciudad localidad citta cidade plaats woonplaats'],
  [
    'region',
    `state region county province stateprovince bundesland bundeslandkanton depregion
    departementregion provincia provinciaestado estado provincie`,
  ],
  [
    'postalCode',
    `postalcode postcode zip zipcode postleitzahl plz codepostal codigopostal cap cep`,
  ],
  ['country', 'country countryregion land landregion pays paysregion pais paisregion paese'],
  ['poBox', 'pobox addresspobox postfach boitepostale bp apartadopostal postbus'],
  ['extended', 'extendedaddress'],
  ['formatted', 'formattedaddress'],
  // Each repeats what another column says.
  [
    'repeated',
    `emailtype emaildisplayname mailtype maildisplayname mailtyp mailangezeigtername
    typemessagerie nomcompletadressemessagerie tipocorreoelectronico`,
  ],
  ['sensitivity', 'sensitivity vertraulichkeit criterediffusion confidencialidad'],
]);

export type Meaning = typeof MEANINGS extends Map<string, infer T> ? T : never;

export const PRIMARY = /^(primary|primare|principal|principale|preferred)$/;

/** What Outlook fills the columns with that nobody has set. */
export const UNSET = new RegExp(
  '^(0+[/.-]0+[/.-]0+|normale?|normaal|false|falsch|aus|faux|falso|onwaar|unspecified|' +
    'keine angabe|non spécifié|sin especificar|non specificato|não especificado|niet opgegeven)$',
  'i',
);

const address = (place: string) =>
  ['Street', 'Street 2', 'Street 3', 'City', 'State', 'Postal Code', 'Country'].map(
    (part) => `${place} ${part}`,
  );
const shortAddress = (place: string) => address(place).filter((part) => !part.endsWith('3'));

/**
 * Outlook and Thunderbird keep their order of columns in every language. `numbered` gives the
 * columns by whose digits the order is known; '' leaves a column to its heading.
 */
export const LAYOUTS: { numbered: Record<number, string>; headings: string[] }[] = [
  {
    numbered: { 9: '2', 10: '3', 16: '2', 17: '3', 23: '2', 24: '3', 32: '2', 38: '2' },
    headings: [
      ...'Prefix,First Name,Middle Name,Last Name,Suffix,Company,Department,Job Title'.split(','),
      ...['Work', 'Home', 'Other'].flatMap(address),
      ...'Assistant Phone,Work Fax,Work Phone,Work Phone,Callback,Car Phone'.split(','),
      ...'Company Main Phone,Home Fax,Home Phone,Home Phone,ISDN,Mobile,Other Fax'.split(','),
      ...'Other Phone,Pager,Primary Phone,Radio Phone,TTY/TDD Phone,Telex'.split(','),
    ],
  },
  {
    numbered: { 13: '2', 19: '2', 27: '1', 28: '2', 32: '1', 33: '2', 34: '3', 35: '4' },
    headings: [
      ...'First Name,Last Name,Display Name,Nickname,Primary Email,Email,'.split(','),
      ...'Work Phone,Home Phone,Fax,Pager,Mobile'.split(','),
      ...['Home', 'Work'].flatMap(shortAddress),
      ...'Job Title,Department,Company,Web Page,Web Page'.split(','),
      ...'Birth Year,Birth Month,Birthday,,,,,Notes'.split(','),
    ],
  },
];
