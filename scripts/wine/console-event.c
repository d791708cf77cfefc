/* console-event EVENT FILE COMMAND
 *
 * Runs COMMAND, gives it a console event once FILE has grown, and returns its exit status.
 * Wine has no console to close, so this acts as Windows does: it calls the program's handlers on a
 * new thread, and after a close ends the program when they return, or after 5 s. */
#include <stdlib.h>
#include <sys/stat.h>
#include <windows.h>

enum { ENOUGH_BYTES = 20000, PATIENCE_MS = 90000, GRACE_MS = 5000, FAILED = 99 };

int main(int count, char **arguments) {
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (count != 4 ||
        !CreateProcessA(NULL, arguments[3], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child))
        return FAILED;

    struct stat file;
    while (stat(arguments[2], &file) != 0 || file.st_size < ENOUGH_BYTES)
        if (WaitForSingleObject(child.hProcess, 100) != WAIT_TIMEOUT) return FAILED;

    DWORD_PTR event = atoi(arguments[1]);
    void *handlers = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(child.hProcess, NULL, 0, handlers, (void *)event, 0, NULL);
    if (event == CTRL_CLOSE_EVENT) WaitForSingleObject(thread, GRACE_MS);
    else WaitForSingleObject(child.hProcess, PATIENCE_MS);

    DWORD status = FAILED;
    TerminateProcess(child.hProcess, FAILED);
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    /* After a close nobody sees the status, and ending the program may cut its own exit short. */
    return event == CTRL_CLOSE_EVENT ? 0 : status;
}
