/** In lower case. Every Resent field goes, since `sendmail -t` takes any of them to mean that the mail is resent. */
const MAILED = /^([bd]?cc|resent-.*|apparently-to|errors-to|mail-followup-to|x-receiver)$/;
const SENT_A_RECEIPT = /(notification|receipt|reading|delivery|acknowledge)-to$|receipt-requested$|requested-by$/;

/** Whether a server or a mail program may write to those whom this field names, whatever the envelope says. */
export function namesRecipients(field: string): boolean {
  return !field.startsWith('x-original-') && (MAILED.test(field) || SENT_A_RECEIPT.test(field));
}
