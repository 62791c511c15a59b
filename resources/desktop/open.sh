#!/bin/sh
# Opens Eupnea from the desktop: open.sh PYTHON [FILE]. There is no terminal, so a failure is shown in a dialog.
# This is a shell script, kept outside the installation, because Python or Qt may be the very thing that is broken.
python=$1
shift
title="Eupnea has stopped"

in_qt() {
    "$python" -P -c '
import sys
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox
application = QApplication(["Eupnea"])
box = QMessageBox(QMessageBox.Icon.Critical, *sys.argv[1:])
box.setTextFormat(Qt.TextFormat.PlainText)
box.exec()' "$title" "$1" 2>/dev/null
}

# -P keeps the working folder, which may be that of the recording, off the module path.
said=$("$python" -P -m eupnea window -- "$@" 2>&1 >/dev/null)
status=$?
[ -z "$said" ] || printf '%s\n' "$said" >&2
[ $status = 0 ] && exit 0

why=$(printf '%s\n' "${said:-It gave no reason (status $status).}" | tail -n 8 | cut -c 1-600 | sed 's/^eupnea: //')
[ -x "$python" ] || why="$python is gone. Install Eupnea again, and then run: eupnea desktop install"
if in_qt "$why"; then
    :
elif command -v zenity >/dev/null; then
    zenity --error --no-markup --title="$title" --text="$why"
else
    as_markup=$(printf '%s\n' "$why" | sed 's/&/\&amp;/g; s/</\&lt;/g')
    notify-send --urgency=critical --icon=eupnea -- "$title" "$as_markup" 2>/dev/null ||
        printf '%s\n' "$why" | fold -s | xmessage -center -title "$title" -file -
fi
exit $status
