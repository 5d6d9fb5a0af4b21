/* Standard error: messages, and progress as a bar on a terminal or as periodic lines in a log. */
#ifndef RS_CLI_CONSOLE_H
#define RS_CLI_CONSOLE_H

/* Takes the library's messages and progress. Only the master calls it. */
void rs_console_attach(void);

/* Prints "rarescan: LABEL: MESSAGE", or "rarescan: MESSAGE" when the label is NULL. */
void rs_console_say(const char *label, const char *message);

#endif
