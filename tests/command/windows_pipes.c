/* Runs program.exe, which copies its input, between pipes that only Windows has. It makes the
   program wait for input, writes it nothing, and then gives it more than its output pipe holds. */
#include <stdio.h>
#include <string.h>
#include <windows.h>

enum { LENGTH = 20000 };

/* Returns our end of a new pipe. The program's end can be inherited. */
static HANDLE open_pipe(const char *name, DWORD their_access, DWORD wait, DWORD room, HANDLE *theirs) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    DWORD mode = PIPE_TYPE_MESSAGE | PIPE_READMODE_BYTE | wait;
    if (their_access == PIPE_ACCESS_OUTBOUND) mode &= ~PIPE_TYPE_MESSAGE;
    *theirs = CreateNamedPipeA(name, their_access, mode, 1, room, room, 0, &inherited);
    DWORD our_access = their_access == PIPE_ACCESS_INBOUND ? GENERIC_WRITE : GENERIC_READ;
    return CreateFileA(name, our_access, 0, NULL, OPEN_EXISTING, 0, NULL);
}

int main(int count, char **arguments) {
    DWORD wait = count > 1 && strcmp(arguments[1], "non-blocking") == 0 ? PIPE_NOWAIT : PIPE_WAIT;
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    HANDLE input = open_pipe("\\\\.\\pipe\\esoc-in", PIPE_ACCESS_INBOUND, wait, 2 * LENGTH, &start.hStdInput);
    HANDLE output = open_pipe("\\\\.\\pipe\\esoc-out", PIPE_ACCESS_OUTBOUND, wait, 1024, &start.hStdOutput);
    start.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    PROCESS_INFORMATION child;
    if (!CreateProcessA("program.exe", NULL, NULL, NULL, TRUE, 0, NULL, NULL, &start, &child)) return 1;
    CloseHandle(start.hStdInput);
    CloseHandle(start.hStdOutput);

    static char sent[LENGTH], received[LENGTH];
    for (int i = 0; i < LENGTH; i++) sent[i] = (char)(i % 251);
    DWORD done, total = 0, status;
    Sleep(300);
    WriteFile(input, sent, 0, &done, NULL);
    Sleep(100);
    WriteFile(input, sent, LENGTH, &done, NULL);
    Sleep(100);
    while (total < LENGTH && ReadFile(output, received + total, LENGTH - total, &done, NULL)) total += done;
    CloseHandle(input);

    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    printf("%lu bytes came back; status %lu", total, status);
    return memcmp(sent, received, LENGTH) != 0;
}
