// dyeline-ignore unsanitized-flow: on the line before
document.write(location.hash);
document.write(location.hash); // dyeline-ignore unsanitized-flow: after the code
// dyeline-ignore leak, unsanitized-flow: two codes
fetch("/a", { body: document.cookie }), eval(location.hash);
document.write(/* dyeline-ignore unsanitized-flow: inside the call */ location.hash);
