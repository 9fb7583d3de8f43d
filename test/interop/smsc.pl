#!/usr/bin/perl
# An SMSC on Net::SMPP and Encode, which share no code with the gateway. It prints a JSON line for
# each event, and sends a message for each JSON line {from, to, text, imei} on standard input.
use strict;
use warnings;
use Encode qw(decode encode);
use IO::Select;
use JSON::PP;
use Net::SMPP;

my ($BIND_TRANSCEIVER, $SUBMIT_SM, $UNBIND, $ENQUIRE_LINK, $IMEI_TLV) = (0x09, 0x04, 0x06, 0x15, 0x1401);
{
    no warnings 'once';
    $Net::SMPP::param_by_name{imei} = $IMEI_TLV;
}
my $json = JSON::PP->new->utf8;
$| = 1;
sub report { print $json->encode({@_}), "\n" }

my $listener = Net::SMPP->new_listen('127.0.0.1', port => 0, smpp_version => 0x34, async => 1)
  or die "Cannot listen: $!";
report(event => 'listening', port => $listener->sockport + 0);
# Its accept gives up after 5 s, and a gateway on a busy machine may take longer to start.
my $smpp;
1 until ($smpp = $listener->accept) || !$!{ETIMEDOUT};
$smpp or die "Cannot accept: $!";
my ($last_id, $last_reference, $input, %unfinished) = (0, 0, '');

sub take_submit {
    my ($pdu) = @_;
    my $id = sprintf '%08X', 0xA0 + ++$last_id;
    my ($body, $reference, $total, $position) = ($pdu->{short_message}, 0, 1, 1);
    my %elements;
    if ($pdu->{esm_class} & 0x40) {
        (my $header, $body) = unpack 'C/a a*', $body;
        %elements = unpack '(C C/a)*', $header;
        ($reference, $total, $position) = unpack 'C3', $elements{0} if $elements{0};
    }
    my $is_data = $pdu->{data_coding} == 4;

    my $parts = $unfinished{$reference} //= {};
    $parts->{$position} = $is_data ? unpack 'H*', $body
      : decode($pdu->{data_coding} == 8 ? 'UTF-16BE' : 'gsm0338', $body, Encode::FB_CROAK);
    if (keys %$parts == $total) {
        delete $unfinished{$reference};
        report(event => $is_data ? 'data' : 'sms', port => $elements{5} && unpack('n', $elements{5}),
            from => $pdu->{source_addr}, to => $pdu->{destination_addr},
            coding => $pdu->{data_coding} + 0, segments => $total + 0,
            text => join '', map { $parts->{$_} } 1 .. $total);
    }
    $smpp->submit_sm_resp(seq => $pdu->{seq}, message_id => $id);
    # As many carriers do, it answers in hexadecimal and reports in decimal.
    $smpp->deliver_sm(async => 1, esm_class => 4, source_addr => $pdu->{destination_addr},
        destination_addr => $pdu->{source_addr},
        short_message => sprintf 'id:%010d sub:001 dlvrd:001 stat:DELIVRD err:000 text:', hex $id)
      if $pdu->{registered_delivery} & 1;
}

sub send_sms {
    my ($sms) = @_;
    my $gsm = eval { encode('gsm0338', my $copy = $sms->{text}, Encode::FB_CROAK) };
    my ($coding, $whole, $part) = defined $gsm ? (0, 160, 153) : (8, 140, 134);
    my $bytes = $gsm // encode('UTF-16BE', $sms->{text});
    my @parts = length $bytes <= $whole ? ($bytes) : unpack "(a$part)*", $bytes;
    $last_reference++;
    for my $position (1 .. @parts) {
        my $header = @parts > 1 ? pack 'C6', 5, 0, 3, $last_reference, scalar @parts, $position : '';
        $smpp->deliver_sm(async => 1, source_addr_ton => 1, source_addr => $sms->{from},
            dest_addr_ton => 1, destination_addr => $sms->{to}, data_coding => $coding,
            esm_class => $header ? 0x40 : 0, short_message => $header . $parts[$position - 1],
            $sms->{imei} ? (imei => $sms->{imei}) : ());
    }
}

my $select = IO::Select->new($smpp, \*STDIN);
while (my @ready = $select->can_read) {
    for my $handle (@ready) {
        if (fileno $handle == fileno STDIN) {
            sysread STDIN, $input, 65536, length $input or exit;
            send_sms($json->decode($1)) while $input =~ s/^(.*)\n//;
            next;
        }
        my $pdu = $smpp->read_pdu or exit;
        if ($pdu->{cmd} == $BIND_TRANSCEIVER) {
            $smpp->bind_transceiver_resp(seq => $pdu->{seq}, system_id => 'perl');
            report(event => 'bound', systemId => $pdu->{system_id}, password => $pdu->{password});
        }
        take_submit($pdu) if $pdu->{cmd} == $SUBMIT_SM;
        $smpp->enquire_link_resp(seq => $pdu->{seq}) if $pdu->{cmd} == $ENQUIRE_LINK;
        $smpp->unbind_resp(seq => $pdu->{seq}) if $pdu->{cmd} == $UNBIND;
    }
}
